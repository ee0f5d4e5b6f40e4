"""From a pose and a plan to steering, throttle and brake."""
