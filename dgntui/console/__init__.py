"""What the commands share: options, output, tables and progress."""
