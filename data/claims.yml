# What the five publications claim, and how each claim is judged. The scoreboard explains the rule.
# The questions at the end are the book's own: no source makes them, so they stay out of the count.
#
#   claim, where, reported   the statement, its place in the source, and the figure quoted from it
#   chapter, measure         who tests it, and the quantity that the chapter records
#   primary                  the analysis nearest to the source's, which alone gives the verdict
#   others                   other fair analyses, which show how robust the verdict is
#   control                  a method with no skill, which the chapter measures too; it must fail
#   baselines                the cheap methods that a sceptic would try
#   substitute               what stands in for data that cannot be had
#   set_after_results        what, besides the rule, was set when first results were already known
#
# Each claim has exactly one of these:
#
#   margin                   for a reported score: 0.02; 0.01 above 0.98; 0.001 above 0.999
#   smallest_benefit         for a benefit: the least that would matter. It is 0.01 of AUC or
#                            accuracy, 0.005 of F1, 0.02 of sensitivity or specificity, and 1 dB
#   at_least | at_most       a plain limit
#   not_testable             why no experiment here can judge it
#
# And some have these:
#
#   partner                  the claim with which it is judged, as sensitivity is with specificity
#   condition, without_it    what the primary analysis assumes, and the other analysis that drops
#                            it. If that one fails, the claim is only partly reproduced
#   arithmetic               it is a calculation and no experiment, so it is counted apart
format: 3
claims:
  Vitruk and Shcherbak:
    - id: validator-accuracy
      claim: Five simple tests sort 12-lead records as people do.
      where: Table 1
      reported: "0.859"
      chapter: 02_validator
      measure: accuracy
      margin: 0.02
      primary: &in-sample fitted and scored on all of set-a, as in the source
      others: &folds
        - cross-validated
        - the worst of ten cross-validations
        - the best of those ten
      control: accepting every record
      baselines: &flat
        - rejecting a record with a flat lead
        - the first two stages alone
      set_after_results: &chosen Another analysis was made primary.
    - id: validator-sensitivity
      claim: The five tests catch nearly all unacceptable records.
      where: Table 1
      reported: "0.9511"
      chapter: 02_validator
      measure: sensitivity
      margin: 0.02
      partner: validator-specificity
      primary: *in-sample
      others: *folds
      control: accepting every record
      baselines: *flat
      set_after_results: *chosen
    - id: validator-specificity
      claim: The five tests keep most acceptable records.
      where: Table 1
      reported: "0.8322"
      chapter: 02_validator
      measure: specificity
      margin: 0.02
      partner: validator-sensitivity
      primary: *in-sample
      others: *folds
      control: accepting every record
      baselines: *flat
      set_after_results: *chosen
    - id: validator-network
      claim: A neural network would raise the specificity.
      where: Closing paragraph
      reported: proposed, not tried
      chapter: 02_validator
      measure: the gain in specificity over the five tests, at equal sensitivity
      smallest_benefit: 0.02
      format: +.3f
      primary: at the five tests' cross-validated sensitivity
      others:
        - the same, with other folds and weights
        - at the sensitivity of stages fitted for balanced accuracy
        - the same, with the threshold set before the test
      control: a random score in the network's place
      baselines:
        - logistic regression on the same measures
      set_after_results: *chosen
    - id: validator-untrained-users
      claim: Untrained people can use it to record an ECG fit for diagnosis.
      where: Results
      reported: no figure
      chapter: 02_validator
      not_testable: It needs a trial with people.

  Kovalchuk and Barmak:
    - id: rpeaks-mitdb
      claim: The network finds R peaks in MIT-BIH to within 25 ms.
      where: Table 7
      reported: "0.9890"
      chapter: 03_rpeak_network
      measure: F1 on random test fragments
      margin: 0.01
      primary: all seeds together
      others:
        - the worst seed
        - the best seed
        - patients left out of the training
      control: &hint the hint alone, with no network
      baselines: &classic
        - the best of five classic detectors
      set_after_results: &longer The longer training was made primary.
    - id: rpeaks-qtdb
      claim: The network finds R peaks in the QT Database to within 25 ms.
      where: Table 7
      reported: "0.9819"
      chapter: 03_rpeak_network
      measure: F1 on random test fragments
      margin: 0.01
      primary: records that are annotated on the R peak
      others:
        - all records, with the annotations moved to the R peak
        - all records, as annotated
      condition: with annotations on the R peak
      without_it: all records, as annotated
      control: *hint
      baselines: *classic
      set_after_results: The condition was added, and the longer training made primary.
    - id: rpeaks-independent
      claim: The network carries over to a database that it never saw.
      where: Table 7
      reported: "0.9239"
      chapter: 03_rpeak_network
      measure: F1 on lead II
      margin: 0.02
      primary: against the cardiologists' annotations
      others:
        - the same, for the worst seed
        - with the annotations moved to the R peak
      control: *hint
      baselines: *classic
      substitute: LUDB for the Glasgow database
      set_after_results: *longer
    - id: rpeaks-beats-peers
      claim: On MIT-BIH the network beats the three classic detectors that it is compared with.
      where: Conclusions and Table 7
      reported: "+0.040"
      chapter: 03_rpeak_network
      measure: its gain in F1, on the same fragments
      smallest_benefit: 0.005
      format: +.4f
      primary: over the best of the three
      others:
        - over NeuroKit2, the best in the source's table
        - over the best of the three within 75 ms
        - over the best of the three on LUDB
      control: *hint
      baselines:
        - the better of sleepecg and XQRS
      set_after_results: &split One claim was split in two, and the longer training made primary.
    - id: rpeaks-beats-unet
      claim: On MIT-BIH the network also beats a U-Net.
      where: Conclusions
      reported: a loss of 0.0003 in its own Table 7
      chapter: 03_rpeak_network
      measure: its gain in F1, on the same fragments
      smallest_benefit: 0.005
      format: +.4f
      primary: on MIT-BIH
      others:
        - on the QT Database
        - on LUDB
      control: *hint
      baselines:
        - the network without the hint
      substitute: our own U-Net for that of Zahid et al.
      set_after_results: *split
    - id: rpeaks-knowledge
      claim: The knowledge channel improves detection.
      where: Abstract
      reported: never tested
      chapter: 03_rpeak_network
      measure: the gain in F1 over the same network without it, on clean signals
      smallest_benefit: 0.005
      format: +.4f
      primary: all test fragments
      others:
        - MIT-BIH alone
        - the QT Database alone
        - LUDB
      control: *hint
      baselines: &lucky
        - the luckiest seed without the hint
      set_after_results: *longer
    - id: rpeaks-robust
      claim: The knowledge channel makes the network more robust to artefacts.
      where: Abstract
      reported: never tested
      chapter: 03_rpeak_network
      measure: the gain in F1 over the same network without it, in electrode motion
      smallest_benefit: 0.005
      format: +.4f
      primary: at 6 dB
      others:
        - at 12 dB
        - at 0 dB
      control: *hint
      baselines: *lucky
      substitute: added electrode motion, since the source names no test
      set_after_results: *longer
    - id: rpeaks-loss
      claim: The network as printed trains to a very small loss.
      where: Table 1 and Figure 8
      reported: "0.00058"
      chapter: 03_rpeak_network
      measure: the loss with the printed ReLU before the sigmoid
      at_most: 0.1
      primary: after a short training
      others:
        - the lowest that any weights could give
      control: one constant output of 0.5
      baselines: &constant
        - the best constant output
      set_after_results: Nothing.
    - id: rpeaks-loss-corrected
      claim: Without the misprinted ReLU, the network trains to that loss.
      where: Figure 8
      reported: "0.00058"
      chapter: 03_rpeak_network
      measure: the training loss at the end, which may be twice the reported one
      at_most: 0.00116
      format: .4f
      primary: all seeds together
      others:
        - the best seed
        - the U-Net
      control: one constant output of 0.5
      baselines: *constant
      substitute: two of the source's three training databases, and far fewer steps
      set_after_results: The claim was added, with its limit.
    - id: rpeaks-cpsc
      claim: The network finds R peaks in wearable recordings (CPSC 2020).
      where: Table 7
      reported: "0.9897"
      chapter: 03_rpeak_network
      not_testable: CPSC 2020 is not among the book's databases.

  Malynovskyi:
    - id: reviewed-perceptron
      claim: A perceptron on seven measures of each lead sorts 12-lead records poorly.
      where: Section 2.2
      reported: "0.71"
      chapter: 02_validator
      measure: accuracy
      at_most: 0.73
      primary: cross-validated on set-a
      others:
        - with other folds and weights
        - balanced accuracy in place of accuracy
      control: accepting every record
      baselines: &flat-lead
        - rejecting a record with a flat lead
      set_after_results: Nothing.
    - id: reviewed-eigenvalues
      claim: The eigenvalues of the leads' covariance sort 12-lead records well.
      where: Section 2.3
      reported: "0.90"
      chapter: 02_validator
      measure: the accuracy of a support vector machine
      margin: 0.02
      primary: ten-fold cross-validation on set-a, as in the source
      others:
        - with other folds
        - with the logarithms of the eigenvalues
      control: accepting every record
      baselines: *flat-lead
      set_after_results: The primary analysis first took logarithms. It now tunes the kernel, as the source does.
    - id: cnn-good-kept
      claim: The CNN keeps good two-second windows.
      where: Table 3.1
      reported: "0.965"
      chapter: 05_quality_cnn
      measure: the share of good windows kept
      margin: 0.02
      partner: cnn-bad-caught
      primary: &fifth a fifth of the windows labelled by people
      others: &mixes
        - a tenth labelled by people
        - none labelled by people
        - two fifths labelled by people
        - a fifth, and another seed
      control: keeping every window
      baselines: &cheap-windows
        - logistic regression on four moments
      substitute: &windows CinC 2017, MIT-BIH and recorded noise for a private set
      set_after_results: Nothing.
    - id: cnn-bad-caught
      claim: The CNN catches bad windows.
      where: Table 3.1
      reported: "0.935"
      chapter: 05_quality_cnn
      measure: the share of bad windows caught
      margin: 0.02
      partner: cnn-good-kept
      primary: *fifth
      others: *mixes
      control: keeping every window
      baselines: *cheap-windows
      substitute: *windows
      set_after_results: Nothing.
    - id: cnn-beats-logistic
      claim: The CNN beats logistic regression on four moments.
      where: Table 3.1
      reported: "+0.100"
      chapter: 05_quality_cnn
      measure: the gain in balanced accuracy
      smallest_benefit: 0.01
      format: +.3f
      primary: *fifth
      others: *mixes
      control: keeping every window
      baselines: &kurtosis
        - one threshold on the kurtosis
      substitute: *windows
      set_after_results: Nothing.
    - id: logistic-beats-rules
      claim: Logistic regression beats five rules.
      where: Table 3.1
      reported: "+0.185"
      chapter: 05_quality_cnn
      measure: the gain in balanced accuracy
      smallest_benefit: 0.01
      format: +.3f
      primary: both see the filtered signal
      others:
        - both see the raw signal
        - each sees what suits it best
        - filtered, with the first rule as printed
        - filtered, on people's labels alone
      control: keeping every window
      baselines: *kurtosis
      substitute: *windows
      set_after_results: Nothing.
    - id: contact-invisible
      claim: A break in contact can leave a signal that still looks good to the CNN.
      where: Section 3.9
      reported: one example
      chapter: 05_quality_cnn
      measure: the share of spliced windows that the source's network keeps
      at_least: 0.5
      format: .2f
      primary: spliced after filtering
      others:
        - spliced before filtering
        - spliced after filtering, with another seed
      control: windows with heavy electrode motion in their place
      baselines:
        - logistic regression on four moments
      substitute: &spliced spliced MIT-BIH records for a wrist device
      set_after_results: The wording became "can", and the source's network became the judge.
    - id: contact-rule
      claim: Below 0.05 breaks a second, 95% of the beats are real.
      where: Section 3.9
      reported: "0.95"
      chapter: 06_monitor
      arithmetic: true
      measure: the share of RR intervals with no break in them, at 0.05 breaks a second
      at_least: 0.95
      primary: at 60 beats a minute, as the source assumes
      others:
        - at 50 beats a minute
        - at 100 beats a minute
      control: twice as many breaks
      set_after_results: &apart It is counted as arithmetic.

  Al-Haidri:
    - id: mlp-accuracy
      claim: A 111-56 perceptron tells distorted cycles from acceptable ones.
      where: Table 2
      reported: "0.9386"
      chapter: 07_distortion
      measure: accuracy on unseen patients
      margin: 0.02
      primary: &tuned curated training set, tuned learning rate
      others: &training
        - curated training set, learning rate 0.01
        - random training set, tuned learning rate
        - random training set, learning rate 0.01
      control: &random a random score in its place
      baselines: &step
        - the median step between samples
      substitute: &cycles MIT-BIH, nstdb and CinC 2011, without INCART and a private set
      set_after_results: The repeats were raised from ten to forty.
    - id: mlp-sensitivity
      claim: The perceptron catches nearly all distorted cycles.
      where: Table 2
      reported: "0.9772"
      chapter: 07_distortion
      measure: sensitivity
      margin: 0.02
      partner: mlp-specificity
      primary: &aimed curated training set, threshold set for the source's sensitivity
      others: &thresholds
        - curated training set, threshold 0.5
        - random training set, threshold set for the source's sensitivity
        - random training set, threshold 0.5
      control: *random
      baselines: *step
      substitute: *cycles
      set_after_results: *chosen
    - id: mlp-specificity
      claim: The perceptron keeps most acceptable cycles.
      where: Table 2
      reported: "0.90"
      chapter: 07_distortion
      measure: specificity
      margin: 0.02
      partner: mlp-sensitivity
      primary: *aimed
      others: *thresholds
      control: *random
      baselines: *step
      substitute: *cycles
      set_after_results: *chosen
    - id: mlp-auc
      claim: The perceptron's ROC curve has a high area.
      where: Table 2
      reported: "0.97"
      chapter: 07_distortion
      measure: the AUC on unseen patients
      margin: 0.02
      primary: *tuned
      others: *training
      control: *random
      baselines: *step
      substitute: *cycles
      set_after_results: The repeats were raised from ten to forty.
    - id: mlp-raw-beats-dwt
      claim: Raw cycles beat wavelet details as input.
      where: Table 2
      reported: "+0.06"
      chapter: 07_distortion
      measure: the gain in AUC
      smallest_benefit: 0.01
      format: +.3f
      primary: *tuned
      others: *training
      control: *random
      baselines: *step
      substitute: *cycles
      set_after_results: &forty The repeats were raised from ten to forty.
    - id: mlp-duplicates
      claim: Curation by clustering rids the training set of duplicates.
      where: Figure 2
      reported: no figure
      chapter: 07_distortion
      measure: the fall in the share of cycles that have a near copy, against a random draw
      smallest_benefit: 0.01
      format: +.3f
      primary: a near copy correlates by 0.99
      others:
        - by 0.98
        - by 0.995
      control: another random draw
      baselines:
        - drawing evenly from the patients
      substitute: *cycles
      set_after_results: &reworded It replaces a stronger claim, which failed and is now a question.
    - id: mlp-activations
      claim: Two sigmoid layers and a linear output are the most stable combination.
      where: Figure 4
      reported: a graph
      chapter: 07_distortion
      measure: how much less its AUC varies between repeats than the steadiest rival's
      smallest_benefit: 0.01
      format: +.4f
      primary: &tuned-rate tuned learning rate
      others: &rates
        - learning rate 0.01
        - learning rate 0.03
      control: *random
      baselines: &relu
        - one hidden layer of ReLUs
      substitute: *cycles
      set_after_results: The wording and the rivals became the source's, and the repeats were raised.
    - id: mlp-depth
      claim: Two hidden layers beat one.
      where: Figure 5
      reported: a graph
      chapter: 07_distortion
      measure: the gain in AUC over one hidden layer
      smallest_benefit: 0.01
      format: +.4f
      primary: against the source's own one-layer design
      others:
        - the same, at learning rate 0.01
        - the same, at learning rate 0.03
        - against our best one-layer design without ReLU
      control: *random
      baselines: *relu
      substitute: *cycles
      set_after_results: Another analysis was made primary, and the repeats were raised.
    - id: mlp-narrowing
      claim: Narrowing layers beat equal and widening ones.
      where: Figure 6
      reported: a graph
      chapter: 07_distortion
      measure: the gain in AUC over the better other shape
      smallest_benefit: 0.01
      format: +.4f
      primary: *tuned-rate
      others: *rates
      control: *random
      baselines: *relu
      substitute: *cycles
      set_after_results: *forty
    - id: mlp-width
      claim: For raw cycles, 111 units is the best width.
      where: Figure 10
      reported: a graph
      chapter: 07_distortion
      measure: the gain in AUC over the mean of the neighbouring widths
      smallest_benefit: 0.01
      format: +.4f
      primary: *tuned-rate
      others: *rates
      control: *random
      baselines: &small
        - a first layer of 20 units
      substitute: *cycles
      set_after_results: *forty
    - id: mlp-width-dwt
      claim: For wavelet details, 47 units is the best width.
      where: Figure 9
      reported: a graph
      chapter: 07_distortion
      measure: the gain in AUC over the mean of the neighbouring widths
      smallest_benefit: 0.01
      format: +.4f
      primary: *tuned-rate
      others: *rates
      control: *random
      baselines: *small
      substitute: *cycles
      set_after_results: Nothing.
    - id: mlp-beats-challenge
      claim: The perceptron beats the winner of CinC 2011.
      where: Chapter 4
      reported: "+0.08"
      chapter: 07_distortion
      measure: the gain in accuracy on whole 12-lead records
      smallest_benefit: 0.01
      format: +.3f
      primary: over 0.859, the winner's accuracy according to the source
      others:
        - over 0.932, the best official score
        - over 0.859, with the book's own cycle model
      condition: if the winner scored 0.859
      without_it: over 0.932, the best official score
      control: accepting every record
      baselines: *flat-lead
      substitute: a part of set-a, since the labels of set-b are not public
      set_after_results: Nothing.
    - id: emd-drift
      claim: Dropping slow modes removes baseline drift.
      where: Figure 12a
      reported: one example
      chapter: 08_emd
      measure: the gain in signal-to-noise ratio, in dB
      smallest_benefit: 1
      format: +.1f
      primary: strong noise
      others: &mild
        - mild noise
      condition: &strong in strong noise
      without_it: mild noise
      control: dropping the fast modes instead
      baselines: &filters
        - a Butterworth filter
        - multiplying the signal by a constant
      substitute: &noisy MIT-BIH with recorded noise
      set_after_results: The condition was added, and so was the limit on harm to the R peak.
    - id: emd-noise
      claim: Dropping fast modes removes high-frequency noise.
      where: Figure 12b
      reported: one example
      chapter: 08_emd
      measure: the gain in signal-to-noise ratio, in dB
      smallest_benefit: 1
      format: +.1f
      primary: strong noise
      others: *mild
      condition: *strong
      without_it: mild noise
      control: leaving the signal as it is
      baselines: *filters
      substitute: *noisy
      set_after_results: The condition was added, and so was the limit on harm to the R peak.

  Kryvush:
    - id: recorder-error
      claim: The recorder's error budget stays below 1%.
      where: Section 3.4
      reported: "0.1%"
      chapter: 01_signal
      arithmetic: true
      measure: the source's own budget with a 12-bit converter, in % of the range
      at_most: 1
      primary: errors added at their worst
      others:
        - errors added as squares
      control: &crude a crude converter of 6 bits
      set_after_results: *apart
    - id: recorder-quantisation
      claim: The converter's error is 0.0015% of its range.
      where: Section 3.4
      reported: "0.0015%"
      chapter: 01_signal
      arithmetic: true
      measure: the error of its 12-bit converter, in % of the range
      at_most: 0.002
      format: .4f
      primary: a whole step, as in the source
      others:
        - half a step, as rounding gives
      control: *crude
      set_after_results: It is counted as arithmetic. Its limit is the one first set.
    - id: recorder-hardware
      claim: The built device meets that budget.
      where: Section 3.4
      reported: no measurement
      chapter: 01_signal
      not_testable: It needs the device.
    - id: wavelet-sensitivity
      claim: The wavelet transform finds nearly every QRS complex.
      where: Table 2.1
      reported: "0.9996"
      chapter: 09_delineation
      measure: sensitivity
      margin: 0.001
      partner: wavelet-ppv
      format: .4f
      primary: &first-lead first lead, within 150 ms
      others: &leads
        - first lead, within 75 ms
        - second lead, within 150 ms
      control: &metronome a detection every quarter of a second
      baselines: &steepest
        - the peaks of the absolute slope
      substitute: &excerpts qtdb's quarter-hour excerpts of nsrdb
      set_after_results: Nothing.
    - id: wavelet-ppv
      claim: Nearly all that the wavelet transform finds are QRS complexes.
      where: Table 2.1
      reported: "0.9993"
      chapter: 09_delineation
      measure: the PPV
      margin: 0.001
      partner: wavelet-sensitivity
      format: .4f
      primary: *first-lead
      others: *leads
      control: *metronome
      baselines: *steepest
      substitute: *excerpts
      set_after_results: Nothing.
    - id: wavelet-waves
      claim: The wavelet transform also finds P and T waves accurately.
      where: Section 2.4
      reported: no figure
      chapter: 09_delineation
      measure: how many more peaks it places than a blind guess does, for the harder wave
      smallest_benefit: 0.02
      format: +.2f
      primary: QT Database, within 20 ms
      others:
        - QT Database, within 40 ms
        - LUDB, within 20 ms
        - LUDB, within 40 ms
      control: P at 160 ms before R, and T at 280 ms after
      baselines:
        - the highest point in a fixed window
      substitute: qtdb and LUDB, since the source names no data
      set_after_results: Accurate came to mean better than a blind guess, since any guess met the first limit.
    - id: hrv-rate
      claim: Sinus arrhythmia depends on the heart rate, so it should be measured range by range.
      where: Section 2.1
      reported: no figure
      chapter: 12_hrv
      measure: the AUC with which VKR tells a person's slower sections from the faster, above 0.5
      smallest_benefit: 0.01
      format: +.2f
      primary: healthy people
      others:
        - people with heart failure
        - healthy people, with VKR divided by the mean interval
      control: the sections shuffled
      baselines:
        - the heart rate of about an hour earlier
      substitute: &days nsrdb and chf2db, since the source names no data
      set_after_results: The claim was added.
    - id: hrv-combined
      claim: The table by heart-rate range joins the advantages of VKR and deceleration capacity.
      where: Section 2.1
      reported: proposed, not tried
      chapter: 12_hrv
      measure: its gain in AUC for heart failure over the better of those two
      smallest_benefit: 0.01
      format: +.2f
      primary: &young against young healthy people
      others: &healthy
        - against healthy people aged 58 to 76
        - those, and only patients of 58 or more
      control: &shuffled RMSSD shuffled among the people
      baselines: &sdnn
        - SDNN of the whole day
      substitute: *days
      set_after_results: The claim was added.
    - id: dbscan-no-count
      claim: DBSCAN sorts QRS shapes without being told how many kinds there are.
      where: Section 2.5.5
      reported: no figure
      chapter: 10_clusters
      measure: its gain in purity over halving the beats by their height, on those that it keeps
      smallest_benefit: 0.01
      format: +.3f
      primary: the automatic radius
      others:
        - half of it
        - twice it
      control: one single cluster
      baselines:
        - k-means with a fixed number of clusters
      substitute: &no-data MIT-BIH, since the source names no data
      set_after_results: *reworded
    - id: dbscan-outliers
      claim: Outliers upset DBSCAN less than they upset k-means.
      where: Section 2.5.5
      reported: no figure
      chapter: 10_clusters
      measure: how many more of the beats stay in their cluster when outliers are added
      smallest_benefit: 0.01
      format: +.3f
      primary: one outlier for every 20 beats
      others:
        - one for every 100 beats
        - one for every 5 beats
      control: the same clusters, shuffled
      baselines:
        - k-means, once the farthest tenth is set aside
      substitute: *no-data
      set_after_results: Nothing.

questions:
  - id: contact-hrv
    claim: Does the limit on breaks in contact keep RMSSD within a tenth of the truth?
    chapter: 06_monitor
    measure: RMSSD divided by the true one
    at_most: 1.1
    format: .2f
    primary: filtered signal
    others:
      - unfiltered signal
    control: twice as many breaks
    baselines:
      - dropping the intervals that hold a break
    substitute: *spliced
    set_after_results: The question was added.
  - id: mlp-curation
    claim: Does a curated training set also give a better network?
    chapter: 07_distortion
    measure: the gain in AUC over a random sample of the same size
    smallest_benefit: 0.01
    format: +.3f
    primary: *tuned-rate
    others: *rates
    control: *random
    baselines:
      - a random sample of twice the size
    substitute: *cycles
    set_after_results: &asked It left the count after failing, since the source does not claim it.
  - id: dbscan-best
    claim: Are DBSCAN's clusters also purer than its rivals'?
    chapter: 10_clusters
    measure: its purity minus the rival's, with as many clusters and on the same beats
    smallest_benefit: 0.01
    format: +.4f
    primary: against k-means
    others:
      - against the Kohonen network
      - half the radius, against k-means
    control: the same clusters, shuffled
    baselines:
      - the Kohonen network
    set_after_results: *asked
  - id: hrv-separates
    claim: Does the table by heart-rate range tell heart failure from health better than the rate does?
    chapter: 12_hrv
    measure: its cross-validated AUC, minus that of the mean interval
    smallest_benefit: 0.01
    format: +.2f
    primary: *young
    others: *healthy
    condition: against healthy people who are much younger
    without_it: against healthy people aged 58 to 76
    control: *shuffled
    baselines: *sdnn
    set_after_results: It became a question, with the heart rate as its rival and a condition.
  - id: hrv-better
    claim: Does the table tell more than the deceleration capacity of the whole day?
    chapter: 12_hrv
    measure: its cross-validated AUC, minus that of the deceleration capacity
    smallest_benefit: 0.01
    format: +.2f
    primary: *young
    others: *healthy
    control: the mean interval alone
    baselines: *sdnn
    set_after_results: It became a question.
  - id: rhythm-rules
    claim: Do the intervals alone reveal atrial fibrillation?
    chapter: 13_arrhythmia
    measure: balanced accuracy
    at_least: 0.9
    primary: its own database, cross-validated
    others:
      - MIT-BIH's test patients
      - the same, in strips of 30 s
      - hand-held strips, from the raw signal
    control: calling every fast rhythm AF
    baselines:
      - one threshold on the irregularity
    set_after_results: It became a question. MIT-BIH was narrowed to its test patients.
  - id: rhythm-artefact
    claim: Can a network find ventricular tachyarrhythmia?
    chapter: 17_arrhythmia_or_artefact
    measure: sensitivity by the second
    at_least: 0.8
    partner: rhythm-false-alarms
    primary: cudb
    others: &arrests
      - vfdb
      - vfdb, second lead
    control: &rejected calling whatever the window network rejects a tachyarrhythmia
    baselines: &leakage
      - the classic leakage detector
    set_after_results: An earlier network had been scored on the same test patients.
  - id: rhythm-false-alarms
    claim: And does it leave heavy motion alone?
    chapter: 17_arrhythmia_or_artefact
    measure: false alarms an hour in heavy motion
    at_most: 1
    partner: rhythm-artefact
    format: .1f
    primary: cudb
    others: *arrests
    control: *rejected
    baselines: *leakage
    set_after_results: An earlier network had been scored on the same test patients.
