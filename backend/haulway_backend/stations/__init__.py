"""Named stops on segments."""
