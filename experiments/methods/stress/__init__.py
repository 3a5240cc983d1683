"""What a fixed policy loses when its assumptions fail."""
