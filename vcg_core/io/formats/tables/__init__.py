"""Tables of samples in text files and workbooks."""
