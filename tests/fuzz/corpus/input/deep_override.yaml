#set forces.lennard_jones.pairs.a.a.a.a.a.a.a.a.a.a.a.a.a.a.a.a.a.a.a.a.a.a.a.a.a.a.a.a.a.a=1
particles: {list: [{}]}
time: {steps: 0}
