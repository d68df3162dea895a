"""One module a command, named as the command, with a function `command`.

Every module here is imported for `--help`, so each imports its heavy packages inside the function.
"""
