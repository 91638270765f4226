// Switches an Arduino's own LED: "right" on, "left" off, and the item "lamp" toggles it.
//
//     onlinebci send lamp --output serial:COM3
//     onlinebci live --subject NAME --free --output serial:COM3

const int LAMP_PIN = LED_BUILTIN;  // or the pin of a relay module
const unsigned int LONGEST_LINE = 64;

String line;
bool lit = false;

void setup() {
  pinMode(LAMP_PIN, OUTPUT);
  Serial.begin(9600);
}

void loop() {
  int next = Serial.read();
  if (next == '\n') {
    if (line == "lamp") lit = !lit;
    if (line == "right") lit = true;
    if (line == "left") lit = false;
    // "end" closes every session. A motor should stop there; a lamp may stay as it is.
    digitalWrite(LAMP_PIN, lit);
    line = "";
  } else if (next >= 0 && line.length() < LONGEST_LINE) {
    line += (char)next;
  }
}
