"""What a title, unit, number or stamp means. Files and messages share it."""
