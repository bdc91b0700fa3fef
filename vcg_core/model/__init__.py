"""The data classes and errors that all other layers share."""
