"""Moves on flows: many lightpaths of one demand on one route."""
