"""Checks, by behaviour, that draws can be reproduced, do not repeat, and belong with those already stored."""
