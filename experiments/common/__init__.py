"""What several methods share: designs, policies, estimates, maximising, seeds and words."""
