"""The concrete interpreter: the meaning of TIP, which every analysis is tested against."""
