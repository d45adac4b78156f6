"""What a Run means, in words and as a Scene. It knows no screen."""
