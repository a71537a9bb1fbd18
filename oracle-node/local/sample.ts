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
