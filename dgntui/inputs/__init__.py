"""How people write things, in options, files and Python; the limits; and InputError."""
