"""From what a user gives as a domain or a curve to an `outline.Outline`, which is straight segments."""
