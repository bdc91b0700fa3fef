"""The XML formats of GE, Philips, Schiller, Mortara and HL7."""

# The module that reads each kind of XML, by its root element in lower case.
READER_BY_ROOT = {
    "restingecg": "muse",
    "cardiologyxml": "cardiosoft",
    "annotatedecg": "aecg",
    "restingecgdata": "philips",
    "com.xiriuz.sema.xml.schilleredi.schilleredi": "schiller",
    "ecg": "mortara",
}
