"""What files and messages share: making sense of titles, numbers and stamps."""
