"""Code that only programs written for an earlier release use. Nothing else imports it."""
