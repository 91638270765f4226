"""All decoders on the same splits."""
