"""What manufacturing tolerances do to a design."""
