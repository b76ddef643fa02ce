"""Driving on a site, with our own steering or through Nav2."""
