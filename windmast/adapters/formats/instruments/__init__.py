"""Loggers, LiDARs and sodars, and the programs that export their records."""
