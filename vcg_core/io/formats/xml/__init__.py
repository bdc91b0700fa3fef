"""The XML formats of GE, Philips and HL7."""
