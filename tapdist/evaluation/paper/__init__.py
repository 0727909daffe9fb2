"""The tables of the TAP-Net paper (Hu et al., 2020), trained and measured again."""
