"""Goldberg's scaling algorithm, and its parallel form by Cao, Fineman and Russell."""
