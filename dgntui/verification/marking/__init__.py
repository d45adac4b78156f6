"""``verify`` on several programs, such as a class's: a process and a row for each."""
