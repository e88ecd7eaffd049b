"""What runs in the student's process.

It is loaded under the name `inside` by a fresh interpreter, and imports nothing else of descentlab.
"""
