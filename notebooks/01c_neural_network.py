# ---
# jupyter:
#   jupytext:
#     formats: ipynb,py:percent
#     notebook_metadata_filter: ecgnb,-jupytext.text_representation.jupytext_version
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # A neural network from nothing
#
# In the last chapter *we* decided what to measure on a beat. A neural network is given the raw
# samples, and finds out for itself. Three of the five publications in this book train one. The name
# suggests a brain, but a network is only multiplying, adding and one simple bend, repeated many
# times. Here you build each piece in a few lines of NumPy, and then the same in Keras, the library
# that later chapters use.
#
# **Before you start:** read [chapter 1b](01b_scoring.ipynb), for training and test sets. You should
# know that a derivative is a slope. Nothing here needs a download.
#
# <div class="admonition alert alert-info">
# <p class="admonition-title"><strong>In short</strong></p>
#
# One artificial neuron, trained by a loop of a few lines, sorts
# <span data-value="neuron_right">96.5%</span> of one patient's later heartbeats rightly into normal and
# abnormal. But it ties what it has learnt to fixed places, and when the beats are moved by a tenth
# of a second it falls to <span data-value="neuron_moved">77.0%</span>. A small network that slides its
# weights along the signal gets <span data-value="network_right">98.5%</span> before the move and
# <span data-value="network_moved">98.5%</span> after it.
#
# </div>

# %% tags=["parameters"]
profile = "book"  # this chapter is small and needs no download, so every profile does the same
seed = 0  # of the network's starting weights, and of the order of its examples
learning_rate = 0.5  # the size of the neuron's steps; try 0.01 and 30
epochs = 15  # the network's passes through its examples; ten take about a second

# %%
import matplotlib.pyplot as plt
import numpy as np

from ecgnb import filters, plots
from ecgnb.publish import diagrams, primer
from ecgnb.publish.chapter import Chapter
from ecgnb.publish.outputs import figure, named, slider, table
from ecgnb.recording import around
from ecgnb.training.steps import load_keras, silenced

chapter = Chapter("01c_neural_network", profile, seed)

# %% [markdown]
# ## The examples
#
# We use the five minutes of MIT-BIH record 208 ([Moody and Mark, 2001](#ref-mitdb)) once more.
# Around each R peak we cut out half a second, and keep every third sample, which leaves 60 numbers.
# The *target*, the answer that we want, is 0 for a normal beat and 1 for an abnormal one. Here that
# means a ventricular beat, or a [**fusion beat**](../book/glossary.md#fusion-beat), in which a
# ventricular and a normal beat collide.
#
# We learn from the first three minutes, and test on the last two.

# %%
lead, fs, marks, labels = primer.labelled_example(chapter.root)
marks, labels = marks[labels != "Q"], labels[labels != "Q"]  # Q: the cardiologists could not tell
smooth = filters.bandpass(lead, fs, 0.5, 40)  # removes drift, and prevents aliasing


def cut(centres: np.ndarray) -> np.ndarray:
    return around(smooth, centres, 72, 107)[:, ::3]  # a row for each beat


early = marks < 180 * fs
x_train, y_train = cut(marks[early]), 1.0 * (labels[early] != "N")
x_test, y_test = cut(marks[~early]), 1.0 * (labels[~early] != "N")
print("Training:", x_train.shape, " Test:", x_test.shape)

# %% [markdown]
# The *shape* of an array says how long it is in each direction: here so many beats, by 60 samples.
#
# ## One neuron
#
# A [**neuron**](../book/glossary.md#neuron), or *unit*, multiplies each of its inputs by a number
# of its own, a [**weight**](../book/glossary.md#weight). It adds up the products, adds one more
# number called the *bias*, and passes the sum through a fixed curve, its
# [**activation**](../book/glossary.md#activation).

# %% tags=["hide-input"]
# Draw a neuron and two activations
figure(
    diagrams.flow(
        [
            ["sample 1", "", "", ""],
            [
                "sample 2",
                "Add up: the products, and the bias",
                "Bend: with the activation",
                "Output",
            ],
            ["... sample 60", "", "", ""],
        ],
        [
            ["sample 1", "Add up", "Bend", "Output"],
            ["sample 2", "Add up"],
            ["... sample 60", "Add up"],
        ],
        {
            ("sample 1", "Add up"): "  × w₁",
            ("sample 2", "Add up"): "× w₂",
            ("... sample 60", "Add up"): "  × w₆₀",
        },
    ),
    "One neuron. Each sample is multiplied by its own weight, w.",
    "Three inputs point at a box that adds them up, followed by an activation and the output.",
)
sums = np.linspace(-6, 6, 121)
fig, (left, right) = plt.subplots(1, 2, figsize=(7, 2.2))
left.plot(sums, 1 / (1 + np.exp(-sums)))
right.plot(sums, np.maximum(sums, 0))
left.set(title="Sigmoid", xlabel="the sum", ylabel="output")
right.set(title="ReLU", xlabel="the sum")
figure(
    fig,
    "The two activations that this book uses most.",
    "The sigmoid rises in an S from 0 to 1. The ReLU is 0 on the left and a rising straight line on the right.",
)

# %% [markdown]
# The [**sigmoid**](../book/glossary.md#sigmoid) squeezes any sum into the range from 0 to 1, so we
# can read the output as the probability that the beat is abnormal. We will need the other curve
# later. In code, `x @ weights` multiplies and adds up for every beat at once.


# %%
def sigmoid(z: np.ndarray) -> np.ndarray:
    return 1 / (1 + np.exp(-z))


def neuron(x: np.ndarray, weights: np.ndarray, bias: float) -> np.ndarray:
    return sigmoid(x @ weights + bias)


print("With all weights at 0:", neuron(x_train[:3], np.zeros(60), 0))

# %% [markdown]
# With all its weights at zero, the neuron says 0.5 to everything: it has no idea. All that it will
# ever know lies in those 61 numbers, and *training* means finding good values for them.
#
# ## The loss: how wrong is it?
#
# To improve the weights, we need one number that says how bad they are, the
# [**loss**](../book/glossary.md#loss). Counting mistakes will not do, because a tiny change in a
# weight seldom changes the count, and so gives no hint of which way to go.
#
# The usual loss is the [**cross-entropy**](../book/glossary.md#cross-entropy). Take the probability
# that the neuron gave to the *right* answer, and then minus its natural logarithm. Being sure and
# right costs nearly 0. Saying 0.5 costs $\ln 2 \approx 0.69$. Being sure and wrong costs a great
# deal. For a target $y$ and an output $p$, that is
#
# $$-y \ln p - (1 - y) \ln (1 - p),$$
#
# and the loss is its mean over the examples.


# %%
def loss(p: np.ndarray, y: np.ndarray) -> float:
    given_to_truth = np.where(y == 1, p, 1 - p)
    return -np.log(given_to_truth + 1e-12).mean()  # the tiny number avoids the logarithm of 0


# %% [markdown]
# ## Gradient descent
#
# Think of the loss as a landscape, in which our position is the weights. We stand in fog, and want
# to reach the valley. We can still feel the slope under our feet, so we take a small step downhill,
# and feel again. The list of slopes, one for each weight, is the *gradient*, and the method is
# [**gradient descent**](../book/glossary.md#gradient-descent). The size of the step is set by the
# [**learning rate**](../book/glossary.md#learning-rate).
#
# For our neuron the slope is simple. Differentiating the loss gives, for each weight, the mean of
# the error $p - y$ times that weight's input. This makes sense: if the output was too high while an
# input was positive, that input's weight should go down.


# %%
def train(rate: float, steps: int = 200) -> tuple[np.ndarray, float, list[float]]:
    weights, bias, losses = np.zeros(60), 0.0, []
    for _ in range(steps):
        p = neuron(x_train, weights, bias)
        losses.append(loss(p, y_train))
        error = p - y_train
        weights -= rate * (error @ x_train) / len(error)
        bias -= rate * error.mean()
    return weights, bias, losses


weights, bias, losses = train(learning_rate)

# %% tags=["hide-input"]
# Draw a descent, and the loss at three learning rates
fig, (left, right) = plt.subplots(1, 2, figsize=(8, 3))
one_input, trials, path = x_train[:, 38], np.linspace(-4, 3, 100), [2.5]
for _ in range(8):
    path.append(path[-1] - 15 * np.mean((sigmoid(path[-1] * one_input) - y_train) * one_input))
for values, style, colour in [(trials, "-", plots.GREY), (path, "o-", plots.RED)]:
    left.plot(values, [loss(sigmoid(w * one_input), y_train) for w in values], style, color=colour)
left.annotate("start  ", (path[0], loss(sigmoid(path[0] * one_input), y_train)), ha="right")
left.set(xlabel="the weight", ylabel="loss", title="Eight steps, for a neuron with one weight")
for rate, colour in [(0.01, plots.GREEN), (30, plots.ORANGE), (learning_rate, plots.BLUE)]:
    right.plot(train(rate, 40)[2], color=colour, label=f"learning rate {rate:g}")
right.set(xlabel="step", ylabel="loss", title="Our neuron, with all 61", ylim=(0, 1.5))
right.legend()
figure(
    fig,
    "Gradient descent seen in two ways: as a walk downhill, and as a training curve.",
    "Dots step down into a valley. The loss falls slowly at a low rate, quickly at a middling one, and first leaps up at a high one.",
    rel=0.02,
)

# %% [markdown]
# On the left, the steps shorten by themselves as the ground levels out. With 61 weights we cannot
# draw the landscape, so we draw the loss against the steps, a
# [**training curve**](../book/glossary.md#training-curve). It is the first thing to look at after
# any training. With too low a learning rate the loss creeps. With a very high one, the first step
# overshoots the valley and the loss leaps up. This easy task forgives that, but a large network
# often never recovers.
#
# What has the neuron learnt? It has one weight for each sample, so we can draw its weights like a
# signal.

# %% tags=["hide-input"]
# Draw the beats and the weights
times = np.arange(-72, 108, 3) / fs
fig, (left, right) = plt.subplots(1, 2, figsize=(8, 2.7), sharex=True)
for target, name, colour in [(0, "normal", plots.BLUE), (1, "abnormal", plots.RED)]:
    left.plot(times, x_train[y_train == target].mean(axis=0), color=colour, label=name)
left.set(xlabel="time from R (s)", ylabel="mV", title="The mean beat of each class")
left.legend()
right.bar(times, weights, 2.4 / fs, color=np.where(weights > 0, plots.RED, plots.BLUE))
right.set(xlabel="time from R (s)", ylabel="weight", title="The trained weights")
figure(
    fig,
    "A high voltage speaks for an abnormal beat where the weight is positive, and against it where it is negative.",
    "The weights are mostly positive where abnormal beats lie above normal ones, and negative where they lie below.",
)

# %% [markdown]
# The weights are large where the two kinds of beat differ. Nobody told the neuron about wide
# complexes or upside-down T waves. It found them by walking downhill. A single neuron with a
# sigmoid has an older name too: [**logistic regression**](../book/glossary.md#logistic-regression).
#
# Now the test. We also try the same test beats cut out 100 ms late, as a careless detector might
# deliver them.


# %%
def share_right(p: np.ndarray) -> float:
    return np.mean((p > 0.5) == y_test)


tests = {"as cut": x_test, "moved by 100 ms": cut(marks[~early] + 36)}
results = {
    "always normal": {name: share_right(np.zeros(len(x))) for name, x in tests.items()},
    "one neuron": {name: share_right(neuron(x, weights, bias)) for name, x in tests.items()},
}
table(results, "Accuracy on the last two minutes.", ".1%")

# %% [markdown]
# The neuron is right on <span data-value="neuron_right">96.5%</span> of the test beats, and on only
# <span data-value="neuron_moved">77.0%</span> of the same beats once they are moved. Each weight belongs
# to one place, and the waves are no longer there. We need something that recognises a shape
# *wherever* it is.
#
# ## Convolution: a neuron that slides
#
# Take a neuron with only a few weights, called a *kernel*. Lay it on the first few samples,
# multiply and add up. Then slide it along by one sample, and do the same again. The results form a
# new signal, which is high wherever the ECG resembles the kernel. This is a
# [**convolution**](../book/glossary.md#convolution).
#
# You have met one already: the moving mean of chapter 1a is a convolution whose weights are all
# equal. Because it keeps some shapes and weakens others, a kernel is also called a *filter*. Here
# is one that we made by hand to like narrow peaks.


# %%
def convolve(signal: np.ndarray, kernel: np.ndarray) -> np.ndarray:
    places = range(len(signal) - len(kernel) + 1)
    return np.array([signal[at : at + len(kernel)] @ kernel for at in places])


kernel = np.array([-1, -0.5, 0.75, 1.5, 0.75, -0.5, -1])
beat = x_test[y_test == 0][0]
response = convolve(beat, kernel)


# %% tags=["hide-input"]
# Draw the kernel at each place
def draw_place(at: int) -> plt.Figure:
    fig, (top, bottom) = plt.subplots(2, figsize=(7, 3.5), sharex=True)
    under = np.arange(at, at + len(kernel))
    top.plot(beat, ".-", color=plots.INK, label="the beat (mV)")
    top.bar(under, kernel, color=plots.ORANGE, alpha=0.7, label="the kernel")
    top.set(xlim=(-1, 60), ylim=(-1.2, 2.2), ylabel="input")
    fig.legend(loc="outside upper center", ncols=2)
    centres = np.arange(len(response)) + len(kernel) // 2
    bottom.plot(centres, response, color="#dddddd")
    bottom.plot(centres[: at + 1], response[: at + 1], ".-", color=plots.BLUE)
    bottom.plot(centres[at], response[at], "o", color=plots.ORANGE, markersize=9)
    bottom.text(
        0.98,
        0.8,
        f"sum of the products: {response[at]:+.2f}",
        ha="right",
        transform=bottom.transAxes,
    )
    bottom.set(xlabel="sample", ylabel="output")
    return fig


slider(
    draw_place,
    {f"kernel at sample {at + 3}": at for at in (2, 10, 15, 17, 19, 21, 23, 25, 32, 42, 53)},
    "A kernel slides along a normal beat. Each place gives one sample of the output.",
    "Seven orange bars move along a beat. The output below peaks when they sit on the QRS complex.",
    start=5,
)

# %% [markdown]
# On a level stretch the positive and negative weights cancel. When the kernel sits squarely on the
# QRS complex, its positive weights meet the peak and the output is largest. Had the beat come
# later, the output would be just the same, only later.
#
# ## ReLU and pooling
#
# Two small steps usually follow a convolution. The first is the activation called
# [**ReLU**](../book/glossary.md#relu), which keeps positive numbers and turns the rest into 0. It
# leaves only the places where the shape was found. A network is a stack of **layers**, each a set
# of neurons that works on the output of the one before. Some bend is essential between them:
# without one, sums of sums would collapse into a single sum, and many layers could do no more than
# one.
#
# The second is [**pooling**](../book/glossary.md#pooling), which keeps only the larger of each two
# neighbours. That halves the length. It forgets exactly where the shape was, and it lets the next
# kernel of the same size span twice as much time.


# %%
def relu(z: np.ndarray) -> np.ndarray:
    return np.maximum(z, 0)


def pool(signal: np.ndarray) -> np.ndarray:
    return signal.reshape(-1, 2).max(axis=1)  # the length must be even


# %% tags=["hide-input"]
# Draw two beats after each step
fig, axes = plt.subplots(2, 4, figsize=(8, 3.3), sharex="col", sharey=True)
wide = x_test[labels[~early] == "V"][0]
for row, name, x, colour in zip(
    axes, ("normal", "ventricular"), (beat, wide), (plots.BLUE, plots.RED), strict=True
):
    steps = {"The beat": x, "Convolution": convolve(x, kernel), "ReLU": relu(convolve(x, kernel))}
    steps["Pooling"] = pool(steps["ReLU"])
    for ax, (title, values) in zip(row, steps.items(), strict=True):
        ax.plot(values, ".-", color=colour, markersize=3)
        ax.set(
            title=f"{title}: {len(values)}" * (name == "normal"),
            xlabel="sample",
            ylabel=name,
            xlim=(-2, 61),
        )
        ax.label_outer()
figure(
    fig,
    "A narrow and a wide beat through one layer. The titles give the number of samples.",
    "The narrow beat gives a tall spike that survives ReLU and pooling. The wide beat gives a lower one.",
)

# %% [markdown]
# Our kernel answers more strongly to the narrow beat, so the height of its answer is a feature,
# like the width in the last chapter. The great idea of a
# [**convolutional neural network**](../book/glossary.md#cnn) (CNN) is to make no kernel by hand. A
# kernel's weights are weights like any other, so gradient descent can find them.
#
# ## The same in Keras
#
# With several layers, working out the slopes by hand gets tedious. Keras does it for us, by
# applying the chain rule from the loss backwards through the layers, which is called
# *backpropagation*. First, to see that there is no magic, here is our neuron again. `Dense(1)` is
# one neuron that sees every input, and `SGD` is plain gradient descent.

# %%
keras = load_keras()  # the same as `import keras`, without its start-up messages
layers = keras.layers

same = keras.Sequential(
    [keras.Input((60,)), layers.Dense(1, "sigmoid", kernel_initializer="zeros")]
)
same.compile(keras.optimizers.SGD(learning_rate), "binary_crossentropy")
with silenced():
    for _ in range(200):
        same.train_on_batch(x_train, y_train)
print("The same weights as ours:", np.allclose(same.get_weights()[0][:, 0], weights, atol=0.001))

# %% [markdown]
# Now a real network, as a list of layers. `Conv1D(8, 7)` is eight kernels of seven weights. Each
# kernel makes an output signal of its own, called a [**channel**](../book/glossary.md#channel), and
# a kernel of the next layer looks at all the channels together. So the first layer can find slopes
# and peaks, and the second can find arrangements of them. `padding="same"` adds zeros at both ends,
# so that the length stays the same.

# %%
keras.utils.set_random_seed(seed)  # the weights start at random, so that the kernels differ
network = keras.Sequential(
    [
        keras.Input((60, 1)),
        layers.Conv1D(8, 7, padding="same", activation="relu"),
        layers.MaxPooling1D(2),
        layers.Conv1D(16, 7, padding="same", activation="relu"),
        layers.GlobalMaxPooling1D(),  # of each channel, the largest value anywhere
        layers.Dense(1, "sigmoid"),
    ]
)

# %% tags=["hide-input"]
# Draw the network
titles = [
    "8 kernels, ReLU",
    "pooling",
    "16 kernels, ReLU",
    "the largest of each channel",
    "one neuron, sigmoid",
]
shapes = [layer.output.shape[1:] for layer in network.layers]
figure(
    diagrams.network([("a beat", (60, 1)), *zip(titles, shapes, strict=True)]),
    "The network, read from the top. A shape is samples × channels. Wider blocks have more samples, and thicker ones more channels.",
    "A beat of 60 samples becomes 8 channels, is halved, becomes 16 channels, then 16 numbers, then one.",
)
named(n_weights=network.count_params())

# %% [markdown]
# Later chapters draw every network in this way. This one has <span data-value="n_weights">993</span>
# weights. It ends in a [**dense layer**](../book/glossary.md#dense-layer), one whose neurons see
# everything that comes in: here our old neuron, working on 16 features that the layers above have
# learnt.
#
# Three words describe its training. Each step uses only a few examples, a
# [**batch**](../book/glossary.md#batch), which is quicker than using all. One pass through all the
# examples is an [**epoch**](../book/glossary.md#epoch). And the steps are taken by
# [**Adam**](../book/glossary.md#adam) ([Kingma and Ba, 2015](#ref-adam)), a form of gradient
# descent that adapts the step size for each weight. After each epoch we also note the loss on the
# test beats. We only watch it, and choose nothing by it.

# %%
network.compile(keras.optimizers.Adam(0.01), "binary_crossentropy")
with silenced():
    history = network.fit(
        x_train[..., None],  # adds the direction of the channels, of which there is one
        y_train,
        batch_size=32,
        epochs=epochs,
        validation_data=(x_test[..., None], y_test),
        verbose=0,
    ).history
results["the network"] = {
    name: share_right(np.asarray(network(x[..., None]))[:, 0]) for name, x in tests.items()
}

# %% tags=["hide-input"]
# Draw the training curve, and compare the scores
fig, ax = plt.subplots(figsize=(6, 2.7))
for key, name, style in [("loss", "training beats", "o-"), ("val_loss", "test beats", "s--")]:
    ax.plot(range(1, epochs + 1), history[key], style, markersize=3, label=name)
ax.set(xlabel="epoch", ylabel="loss", ylim=(0, None))
ax.legend()
figure(
    fig,
    "The network's training curve.",
    "Both losses fall steeply in the first few epochs, and then level out.",
    exempt=True,
)
table(results, "Accuracy on the last two minutes.", ".1%", tol=3)
for who, name in [("neuron", "one neuron"), ("network", "the network")]:
    right, moved = results[name].values()
    named(".1%", tol=3, **{f"{who}_right": right, f"{who}_moved": moved})

# %% [markdown]
# In the figure above, both curves fall and then level out, so the network has learnt something that
# holds for new beats. If the test curve turned upwards while the training curve went on falling,
# that would be
# [overfitting](../book/glossary.md#overfitting): the network would be learning its examples by
# heart.
#
# On the beats as they were cut, the network gets <span data-value="network_right">98.5%</span>, much
# like the single neuron. On the moved beats it gets <span data-value="network_moved">98.5%</span>,
# although it never trained on one. That is what sliding and pooling buy. The networks in the rest
# of the book are larger, but they are made of these same parts.
#
# ## Limits
#
# - The training and test beats come from one patient, which is the [leak](../book/glossary.md#leak)
#   of the last chapter. These scores show that the method learns. They say nothing about other
#   people, on whom [chapter 11](11_beat_classes.ipynb) tests a classifier of beats.
# - The network was trained once, and its design was not compared with others. Another `seed` gives
#   slightly different scores.
#
# ## What to take away
#
# - A neuron is a weighted sum and a bend. A network is layers of them.
# - Training is gradient descent: measure the loss, move every weight a little downhill, and repeat.
# - A convolution slides a few weights along the signal, so it finds a shape wherever it is. Pooling
#   shortens the result.
# - Read a network by its shapes, and its training by its curve.
#
# ## Exercises
#
# **1.** Where do the network's weights sit? A kernel has its length times the incoming channels,
# plus one bias. Work out the number for the two convolutions and the dense layer.

# %% answer="the three numbers, as a list" tags=["solution", "hide-cell"]
answer = [8 * (7 * 1 + 1), 16 * (7 * 8 + 1), 16 + 1]
print(f"{answer}, or {sum(answer)} in all. None of them depends on the length of the signal.")

# %% [markdown]
# **2.** **Build it.** Write a whole convolutional layer from `convolve`, `relu` and `pool`. It
# takes a signal and a list of kernels, and returns one channel for each kernel. Try it on `beat`,
# with `[kernel, -kernel]`.


# %% answer="the largest value in each of the two channels" tags=["solution", "hide-cell"]
def layer(signal: np.ndarray, kernels: list[np.ndarray]) -> np.ndarray:
    """Convolution, ReLU and pooling. The result is shaped samples x channels."""
    return np.array([pool(relu(convolve(signal, each))) for each in kernels]).T


channels = layer(beat, [kernel, -kernel])
answer = channels.max(axis=0)
print(
    "The shape is {}, and the largest values are {:.2f} and {:.2f}.".format(channels.shape, *answer)
)
print("The second channel keeps what the ReLU threw away from the first.")

# %% [markdown]
# **3.** **Build it.** Check our formula for the slope, without calculus. Raise one weight by
# 0.000001, see how much the `loss` of the `neuron` on the training beats changes, and divide by
# that nudge. Start from all weights and the bias at 0, and nudge weight number 24, the one at the R
# peak.


# %% answer="the slope of the loss for weight 24" tags=["solution", "hide-cell"]
def slope_by_nudging(number: int) -> float:
    """The change in the training loss for each unit of change in this weight."""
    nudged = np.zeros(60)
    nudged[number] = 1e-6
    before, after = (loss(neuron(x_train, w, 0), y_train) for w in (np.zeros(60), nudged))
    return (after - before) / 1e-6


answer = slope_by_nudging(24)
print(
    f"Nudging gives {answer:.4f}, and the formula {np.mean((0.5 - y_train) * x_train[:, 24]):.4f}."
)

# %% [markdown]
# ## References
#
# - <span id="ref-adam"></span>D. P. Kingma and J. Ba. Adam: a method for stochastic optimization. In International Conference on Learning Representations. 2015. <https://arxiv.org/abs/1412.6980>.
# - <span id="ref-mitdb"></span>G. B. Moody and R. G. Mark. The impact of the MIT-BIH Arrhythmia Database. IEEE Engineering in Medicine and Biology Magazine, 20(3):45–50, 2001. <https://doi.org/10.1109/51.932724>.

# %% tags=["hide-input"]
# State what this run read
chapter.finish()
