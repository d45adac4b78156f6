"""The guards round the code of users, which may hang, print, yield or share its headers."""
