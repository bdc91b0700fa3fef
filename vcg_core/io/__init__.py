"""Readers and writers of files. File libraries are imported only when a file needs them."""
