"""Reading and writing files. A file library is imported only when a file needs it.

`registry.read` recognises a file's format, a reader in `formats` returns its raw channels, and
`assembly` turns them into a `Recording`. `stored` holds the program's own JSON files.
"""
