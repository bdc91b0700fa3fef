"""What all verbs share: their options, the opening of their inputs, and their output."""
