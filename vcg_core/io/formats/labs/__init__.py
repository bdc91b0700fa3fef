"""Exports of electrophysiology and physiology laboratories, which hold more than the ECG."""
