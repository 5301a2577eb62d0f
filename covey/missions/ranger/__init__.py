"""A walker foresees its heel strikes, by its gyro alone and with a model."""
