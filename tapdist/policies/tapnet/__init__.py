"""The paper's TAP-Net, and the Ptr-Net that it is compared with."""
