# What the five publications claim, and the rule by which each claim is judged. The questions at the
# end are the book's own: no source makes them, so they stay out of the count.
#
#   claim, where, reported   the statement, its place in the source, and the figure quoted from it
#   chapter, measure         who tests it, and the quantity that the chapter records
#   choices                  the reasonable ways to settle what the source leaves open; the main first
#   at_least | at_most | clearly_above   the limit, or
#   not_testable             why no experiment here can judge it
#   control                  a trivial method, which the chapter measures too, and which must fail
#   substitute               what stands in for data that cannot be had
#
# A claim is reproduced if, under every choice, the whole 95% interval meets the rule; it is not
# reproduced if none of any interval does; and otherwise it is inconclusive.
#
# A reported score counts as reached within 0.02; within 0.01 if it is above 0.98; and within 0.001
# if it is above 0.999. A score that is trivial to get by giving up its partner, as sensitivity is
# by giving up specificity, counts as 0 unless the partner reaches 0.8.
format: 2
claims:
  Vitruk and Shcherbak:
    - id: validator-accuracy
      claim: Five simple tests sort 12-lead records as people do.
      where: Table 1
      reported: "0.859"
      chapter: 02_validator
      measure: accuracy (0 unless sensitivity reaches 0.8)
      at_least: 0.839
      choices: &folds
        - out of fold
        - the worst of ten ways to cut the folds
        - the best of those ten
        - in sample, as the source seems to be
      control: the rule "reject if any lead is flat"
    - id: validator-sensitivity
      claim: The five tests catch nearly all unacceptable records.
      where: Table 1
      reported: "0.9511"
      chapter: 02_validator
      measure: sensitivity (0 unless specificity reaches 0.8)
      at_least: 0.9311
      choices: *folds
      control: rejecting everything
    - id: validator-specificity
      claim: The five tests keep most acceptable records.
      where: Table 1
      reported: "0.8322"
      chapter: 02_validator
      measure: specificity (0 unless sensitivity reaches 0.8)
      at_least: 0.8122
      choices: *folds
      control: accepting everything
    - id: validator-network
      claim: A neural network would raise the specificity.
      where: Closing paragraph
      reported: proposed, not tried
      chapter: 02_validator
      measure: the gain in specificity over the five tests, at equal sensitivity
      clearly_above: 0
      format: +.3f
      choices:
        - against the stages fitted for balance
        - matched to those stages on the test
        - matched to the stages aimed like the source
        - the same, with other folds and weights
      control: a random score in the network's place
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
      at_least: 0.979
      choices:
        - all splits together
        - the worst split
        - the best split
        - the first split, trained longer
      control: &hint the hint alone, with no network
    - id: rpeaks-qtdb
      claim: The network finds R peaks in the QT Database to within 25 ms.
      where: Table 7
      reported: "0.9819"
      chapter: 03_rpeak_network
      measure: F1 on random test fragments
      at_least: 0.9719
      choices:
        - marks moved to the apex
        - marks as given
        - as given, in records with marks near the apex
        - moved marks, trained longer
      control: *hint
    - id: rpeaks-independent
      claim: The network carries over to a database that it never saw.
      where: Table 7
      reported: "0.9239"
      chapter: 03_rpeak_network
      measure: F1 on lead II
      at_least: 0.9039
      choices:
        - the cardiologists' own marks
        - marks moved to the apex
        - their own marks, trained longer
      control: *hint
      substitute: LUDB for the Glasgow database
    - id: rpeaks-beats-peers
      claim: On MIT-BIH the network beats the methods that it is compared with.
      where: Conclusions and Table 7
      reported: "+0.040 over NeuroKit2, -0.0003 against Zahid et al."
      chapter: 03_rpeak_network
      measure: its F1 minus the rival's, on the same fragments
      clearly_above: 0
      format: +.4f
      choices:
        - against the best of the three classic rivals
        - against NeuroKit2, trained longer
        - against a U-Net, for that of Zahid et al.
      control: *hint
    - id: rpeaks-knowledge
      claim: The knowledge channel improves detection.
      where: Abstract
      reported: never tested
      chapter: 03_rpeak_network
      measure: F1 with it minus F1 without it, on clean signals
      clearly_above: 0
      format: +.4f
      choices:
        - unseen patients
        - the same, in a U-Net
        - the source's split, trained longer
      control: *hint
    - id: rpeaks-robust
      claim: The knowledge channel makes the network more robust to artefacts.
      where: Abstract
      reported: never tested
      chapter: 03_rpeak_network
      measure: F1 with it minus F1 without it, in electrode motion
      clearly_above: 0
      format: +.4f
      choices:
        - unseen patients, at 6 dB
        - the same, in a U-Net
        - trained longer, at 6 dB
        - trained longer, at 0 dB
      control: *hint
      substitute: added electrode motion, since the source names no test
    - id: rpeaks-loss
      claim: The network as printed trains to a very small loss.
      where: Table 1 and Figure 8
      reported: "0.00058"
      chapter: 03_rpeak_network
      measure: the loss with the printed ReLU before the sigmoid
      at_most: 0.1
      choices:
        - after a short training
        - the lowest that any weights could give
      control: one constant output
    - id: rpeaks-cpsc
      claim: The network finds R peaks in wearable recordings (CPSC 2020).
      where: Table 7
      reported: "0.9897"
      chapter: 03_rpeak_network
      not_testable: CPSC 2020 is not among the book's databases.

  Malynovskyi:
    - id: cnn-good-kept
      claim: The CNN keeps good two-second windows.
      where: Table 3.1
      reported: "0.965"
      chapter: 05_quality_cnn
      measure: the share of good windows kept (0 unless 0.8 of the bad are caught)
      at_least: 0.945
      choices: &mixes
        - a fifth with people's labels
        - a tenth with people's labels
        - none with people's labels
        - two fifths with people's labels
        - a fifth, and another seed
      control: keeping everything
      substitute: &windows CinC 2017, MIT-BIH and recorded noise for a private set
    - id: cnn-bad-caught
      claim: The CNN catches bad windows.
      where: Table 3.1
      reported: "0.935"
      chapter: 05_quality_cnn
      measure: the share of bad windows caught (0 unless 0.8 of the good are kept)
      at_least: 0.915
      choices: *mixes
      control: rejecting everything
      substitute: *windows
    - id: cnn-beats-logistic
      claim: The CNN beats logistic regression on four moments.
      where: Table 3.1
      reported: "+0.100"
      chapter: 05_quality_cnn
      measure: the gain in balanced accuracy
      clearly_above: 0
      format: +.3f
      choices: *mixes
      control: keeping everything
      substitute: *windows
    - id: logistic-beats-rules
      claim: Logistic regression beats five rules.
      where: Table 3.1
      reported: "+0.185"
      chapter: 05_quality_cnn
      measure: the gain in balanced accuracy
      clearly_above: 0
      format: +.3f
      choices:
        - both see the filtered signal
        - both see the raw signal
        - each sees what suits it best
        - filtered, with the first rule as printed
        - filtered, on people's labels alone
      control: keeping everything
      substitute: *windows
    - id: contact-invisible
      claim: A break in contact can leave a signal that still looks good.
      where: Section 3.9
      reported: one example
      chapter: 06_monitor
      measure: the share of splices passed (0 unless the judge rejects 0.8 of noisy windows)
      at_least: 0.5
      format: .2f
      choices:
        - filtered signal
        - filtered, with a strict threshold
        - unfiltered signal
      control: passing whatever is not flat
      substitute: &spliced spliced MIT-BIH records for a wrist device
    - id: contact-rule
      claim: Below 0.05 breaks a second, 95% of the beats are real.
      where: Section 3.9
      reported: "0.95"
      chapter: 06_monitor
      not_testable: At the one beat a second that it assumes, it is arithmetic, and no test could fail it.

  Al-Haidri:
    - id: mlp-accuracy
      claim: A 111-56 perceptron tells distorted cycles from acceptable ones.
      where: Table 2
      reported: "0.9386"
      chapter: 07_distortion
      measure: accuracy on unseen patients
      at_least: 0.9186
      choices: &training
        - curated set, learning rate tuned
        - random set, learning rate tuned
        - curated set, learning rate 0.01
        - random set, learning rate 0.01
      control: &flagging flagging every cycle
      substitute: &cycles MIT-BIH, nstdb and CinC 2011, without INCART and a private set
    - id: mlp-sensitivity
      claim: The perceptron catches nearly all distorted cycles.
      where: Table 2
      reported: "0.9772"
      chapter: 07_distortion
      measure: sensitivity (0 unless specificity reaches 0.8)
      at_least: 0.9572
      choices: &thresholds
        - curated set, learning rate tuned
        - random set, learning rate tuned
        - curated set, learning rate 0.01
        - random set, learning rate 0.01
        - curated, tuned, aimed at his sensitivity
        - random, tuned, aimed at his sensitivity
      control: *flagging
      substitute: *cycles
    - id: mlp-specificity
      claim: The perceptron keeps most acceptable cycles.
      where: Table 2
      reported: "0.90"
      chapter: 07_distortion
      measure: specificity (0 unless sensitivity reaches 0.8)
      at_least: 0.88
      choices: *thresholds
      control: flagging no cycle
      substitute: *cycles
    - id: mlp-auc
      claim: The perceptron's ROC curve has a high area.
      where: Table 2
      reported: "0.97"
      chapter: 07_distortion
      measure: the AUC on unseen patients
      at_least: 0.95
      choices: *training
      control: the median step of a cycle alone
      substitute: *cycles
    - id: mlp-activations
      claim: Two sigmoid layers and a linear output are the most stable combination.
      where: Figure 4
      reported: a graph
      chapter: 07_distortion
      measure: how much less its AUC varies between repeats than the steadiest rival's
      clearly_above: 0
      format: +.4f
      choices: *training
      control: &random a random score in its place
      substitute: *cycles
    - id: mlp-depth
      claim: Two hidden layers beat one.
      where: Figure 5
      reported: a graph
      chapter: 07_distortion
      measure: the gain in AUC over the best design with one
      clearly_above: 0
      format: +.4f
      choices:
        - curated set, learning rate tuned
        - random set, learning rate tuned
        - curated set, learning rate 0.01
        - random set, learning rate 0.01
        - curated and tuned, against his choice, sp
      control: *random
      substitute: *cycles
    - id: mlp-narrowing
      claim: Narrowing layers beat equal and widening ones.
      where: Figure 6
      reported: a graph
      chapter: 07_distortion
      measure: the gain in AUC over the better other shape
      clearly_above: 0
      format: +.4f
      choices: *training
      control: *random
      substitute: *cycles
    - id: mlp-width
      claim: 111 units is the best width.
      where: Figure 10
      reported: a graph
      chapter: 07_distortion
      measure: the gain in AUC over the mean of the neighbouring widths
      clearly_above: 0
      format: +.4f
      choices: *training
      control: *random
      substitute: *cycles
    - id: mlp-raw-beats-dwt
      claim: Raw cycles beat wavelet details as input.
      where: Table 2
      reported: "+0.06"
      chapter: 07_distortion
      measure: the gain in AUC
      clearly_above: 0
      format: +.3f
      choices: *training
      control: *random
      substitute: *cycles
    - id: mlp-beats-challenge
      claim: The perceptron beats the winner of CinC 2011.
      where: Chapter 4
      reported: "+0.08 accuracy"
      chapter: 07_distortion
      not_testable: One judges single cycles and the other 12-lead records, so no test set serves both.
    - id: emd-drift
      claim: Dropping slow modes removes baseline drift.
      where: Figure 12a
      reported: one example
      chapter: 08_emd
      measure: the gain in dB (0 unless 0.8 of the R peak's height survives)
      clearly_above: 0
      format: .1f
      choices: &levels
        - strong noise
        - mild noise
      control: &halving halving the signal
      substitute: &noisy MIT-BIH with recorded noise
    - id: emd-noise
      claim: Dropping fast modes removes high-frequency noise.
      where: Figure 12b
      reported: one example
      chapter: 08_emd
      measure: the gain in dB (0 unless 0.8 of the R peak's height survives)
      clearly_above: 0
      format: .1f
      choices: *levels
      control: *halving
      substitute: *noisy

  Kryvush:
    - id: recorder-error
      claim: The recorder's error budget stays below 1%.
      where: Section 3.4
      reported: "0.1%"
      chapter: 01_signal
      measure: the source's own budget with a 12-bit converter, in % of the range
      at_most: 1
      choices:
        - errors added at their worst
        - errors added as squares
      control: &crude a crude converter of 6 bits
    - id: recorder-quantisation
      claim: The converter's step is a smaller error than the temperature's 0.1%.
      where: Section 3.4
      reported: "0.0015%"
      chapter: 01_signal
      measure: the converter's error, in % of the range
      at_most: 0.1
      format: .4f
      choices:
        - a whole step, as in the source
        - half a step, as rounding gives
      control: *crude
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
      measure: sensitivity (0 unless the PPV reaches 0.8)
      at_least: 0.9986
      format: .4f
      choices: &leads
        - first lead, within 150 ms
        - first lead, within 75 ms
        - second lead, within 150 ms
      control: a mark every quarter of a second
      substitute: &excerpts qtdb's quarter-hour excerpts of nsrdb
    - id: wavelet-ppv
      claim: Nearly all that the wavelet transform finds are QRS complexes.
      where: Table 2.1
      reported: "0.9993"
      chapter: 09_delineation
      measure: the PPV (0 unless sensitivity reaches 0.8)
      at_least: 0.9983
      format: .4f
      choices: *leads
      control: one mark, at the tallest sample
      substitute: *excerpts
    - id: wavelet-waves
      claim: The wavelet transform also finds P and T waves accurately.
      where: Section 2.4
      reported: no figure
      chapter: 09_delineation
      measure: how many more peaks it places than a blind guess does, for the harder wave
      clearly_above: 0
      format: +.2f
      choices:
        - QT Database, within 20 ms
        - QT Database, within 40 ms
        - LUDB, within 20 ms
        - LUDB, within 40 ms
      control: P at 160 ms before R, and T at 280 ms after
      substitute: qtdb and LUDB, since the source names no data
    - id: dbscan-no-count
      claim: DBSCAN sorts QRS shapes without being told how many kinds there are.
      where: Section 2.5.5
      reported: no figure
      chapter: 10_clusters
      measure: its gain in purity over halving the beats by their height, on those that it keeps
      clearly_above: 0
      format: +.3f
      choices:
        - the automatic radius
        - half of it
        - twice it
      control: one single cluster
      substitute: MIT-BIH, since the source names no data

questions:
  - id: contact-hrv
    claim: Does the limit on breaks in contact keep RMSSD within a tenth of the truth?
    chapter: 06_monitor
    measure: RMSSD divided by the true one
    at_most: 1.1
    format: .2f
    choices:
      - filtered signal
      - unfiltered signal
    control: twice as many breaks
    substitute: *spliced
  - id: mlp-curation
    claim: Does a training set that is evened out by clustering also give a better network?
    chapter: 07_distortion
    measure: the gain in AUC over a random sample of the same size
    clearly_above: 0
    format: +.3f
    choices:
      - learning rate tuned
      - learning rate 0.01
    control: *random
    substitute: *cycles
  - id: dbscan-best
    claim: Are DBSCAN's clusters also purer than its rivals'?
    chapter: 10_clusters
    measure: its purity minus the rival's, with as many clusters and on the same beats
    clearly_above: 0
    format: +.4f
    choices:
      - against k-means
      - against the Kohonen network
      - half the radius, against k-means
    control: the same clusters, shuffled
  - id: hrv-separates
    claim: Does the table by heart-rate range tell heart failure from health better than the rate does?
    chapter: 12_hrv
    measure: its AUC out of fold, minus that of the mean interval
    clearly_above: 0
    format: +.2f
    choices: &healthy
      - against young healthy people
      - against healthy people aged 58 to 76
      - those, and only patients of 58 or more
    control: RMSSD shuffled among the people
  - id: hrv-better
    claim: Does the table tell more than the deceleration capacity of the whole day?
    chapter: 12_hrv
    measure: its AUC out of fold, minus that of the deceleration capacity
    clearly_above: 0
    format: +.2f
    choices: *healthy
    control: the mean interval alone
  - id: rhythm-rules
    claim: Do the intervals alone reveal atrial fibrillation?
    chapter: 13_arrhythmia
    measure: balanced accuracy
    at_least: 0.9
    choices:
      - its own database, out of fold
      - MIT-BIH, with the shipped network
      - MIT-BIH, in strips of 30 s
      - hand-held strips, from the raw signal
    control: calling every fast rhythm AF
  - id: rhythm-artefact
    claim: Can a network tell ventricular tachyarrhythmia from artefact?
    chapter: 17_arrhythmia_or_artefact
    measure: sensitivity by the second (0 if heavy motion raises over one false alarm an hour)
    at_least: 0.8
    choices:
      - cudb
      - vfdb
      - vfdb, second lead
    control: calling whatever the window network rejects a tachyarrhythmia
