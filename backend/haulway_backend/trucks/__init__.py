"""The trucks, what each is doing now, and the commands to one."""
