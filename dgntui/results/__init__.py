"""Names, prints, typesets and plots the rows of `batch` and of `verify`."""
