import types
T = types.SimpleNamespace(cutroom=1.0,cutper=4,rcc=10,explim=.3,expn=1.5,wild=.5,odds=.3,noise=2e-4,bcuts=20,exact_every=10,loads=1000,
 centre=0,meanw=0,rnoise=.3,rmax=100,r0=15,rgrow=1.5,whole_max=400,migrate=5,fresh=25,recomb=16,cut0=0,whole=120,wcols=50,wquota=2e8,misses=6,near=.2,pop=8,t0=.06,t1=.005,tc=.03,first=40,init=100,child=40,lift=10.,run=10.,share=.3,mlift=8.,mrun=4.,mt=.4,margin=.02,lp0=1.,lp1=30.,
 cutrounds=6,dsize=60,dcols=40,dref=3,dquota=6e7,region=100,rwork=2e6,rt=.01,rlp=1,short=7.5,sbreed=.25,sproof=.2,lbreed=10,patience=12e9,xlo=.1,xhi=.5,debug=0)
