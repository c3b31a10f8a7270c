"""What the compiled loops share: the `kernel` decorator and short vectors."""
