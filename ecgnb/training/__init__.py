"""Corpora, augmentation and Keras networks. Nothing else imports TensorFlow."""
