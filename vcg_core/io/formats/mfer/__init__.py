"""MFER (ISO 22077), the waveform format of Nihon Kohden and other Japanese makers."""
