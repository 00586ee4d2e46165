"""From messages and files to stored records."""
