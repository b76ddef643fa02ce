"""Decides where robots go. Shared code is here, and each ground's search has its own folder."""
