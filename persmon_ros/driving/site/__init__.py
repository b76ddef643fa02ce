"""Driving on a site: following a plan, keeping clear of team-mates, and steering or Nav2."""
