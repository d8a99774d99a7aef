"""Multicommodity flow: an LP with one variable for each path, solved without listing the paths. See docs/flow.md."""
