"""A whole feature, which the tests register: how far each selected loop reaches."""
