"""What may change and what the pattern must do."""
