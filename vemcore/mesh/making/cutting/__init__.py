"""Cutting the cells of a plane mesh: to refine it, or along an outline. All of it works on a `draft.Draft`."""
