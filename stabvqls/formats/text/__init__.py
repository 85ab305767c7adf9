"""Free text: one tokenizer, under a grammar of operators and a grammar of numbers."""
