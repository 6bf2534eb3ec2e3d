"""What analysts look at: the Cypher library, the Browser's guide, the report, explanations."""
