"""Where to go. What all grounds share is here, and each ground's search in its own folder."""
