/** Twelve made-up messages, each marked spam or ham. One worker is careless and one skips what is hard. */
export const SAMPLE = `task,careful,steady,decent,choosy,careless
You have won a cruise,spam,spam,spam,spam,ham
Minutes of Monday's meeting,ham,ham,ham,ham,ham
Cheap pills with no prescription,spam,spam,spam,spam,spam
Your invoice for March,ham,ham,spam,,spam
Lunch tomorrow?,ham,ham,ham,ham,spam
Confirm your bank password,spam,spam,ham,spam,ham
Build 214 failed,ham,ham,ham,ham,ham
Double your coins today,spam,spam,spam,spam,spam
A parcel is waiting for a fee,spam,ham,spam,,spam
Photos from the weekend,ham,ham,ham,ham,ham
Last chance for 90% off,spam,spam,spam,,spam
Dentist on Friday at nine,ham,ham,ham,ham,spam
`;

/** Three made-up prices from five sources. One source is far off, and one does not list gold. */
export const PRICE_SAMPLE = `task,alpha,beta,gamma,delta,broken
ETH/USD,3000.10,3001.25,2998.70,3002.05,3750.00
BTC/USD,90010.00,89975.50,90042.25,90003.75,112500.00
XAU/USD,2650.40,2651.10,2649.85,,3312.50
`;
