"""Laws with no state, which the models and the application share."""
