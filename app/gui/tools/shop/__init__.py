"""What the two workshop pages share: a table on disk, its editor and its settings."""
