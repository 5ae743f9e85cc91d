"""Batches orders and routes each batch. Start reading at solve.py; strategy.py says which parts run on which wave."""
