"""Runs ``verify`` on several programs, such as a class's, with a process and a row for each."""
