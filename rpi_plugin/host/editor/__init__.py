"""The study editor, without its widgets: the fields, their texts, and the field that mends a problem."""
