"""The Study workspace: reading, adjudicating and publishing a reference set."""
