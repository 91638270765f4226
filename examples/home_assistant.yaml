# Toggles a light when the item "lamp" is chosen. Paste it into a new automation, under "Edit in YAML", and put
# your own light in the place of light.desk. It needs Home Assistant's MQTT integration.
#
#     onlinebci choose lamp radio --subject NAME --output mqtt://USER@homeassistant.local/onlinebci
alias: onlinebci switches the lamp
trigger:
  - platform: mqtt
    topic: onlinebci/command
    payload: lamp
action:
  - service: light.toggle
    target:
      entity_id: light.desk
