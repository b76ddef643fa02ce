"""What the nodes publish only on a site."""
