"""What holds for the whole survey: cell sizes, pore volumes and connected bodies."""
