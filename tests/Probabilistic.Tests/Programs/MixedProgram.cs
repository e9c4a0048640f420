using System.Runtime.CompilerServices;

namespace Probabilistic.Tests.Programs;

/// <summary>
/// A short random program over a level, a share, a rate, a count, a regime, a pair and an angle, from a phrase book
/// of the whole vocabulary. It has no exact answer. Its readings are simulated, and each sensor is broad, so that a
/// plain filter's answer is precise.
/// </summary>
internal sealed class MixedProgram
{
    private const int Rounds = 3;

    private static readonly RealMatrix Turn = RealMatrix.OfRows([0.6, 0.5], [-0.5, 0.6]);

    private static readonly Topic[] Topics =
    [
        new(
            [
                Say(s => Sample(Normal(0.8 * s.Level, s.Unit), out s.Level)),
                Say(s => Sample(Normal(s.Level + s.Unit * s.Share, s.Unit * If(s.Regime == 1, 1, 0.2)), out s.Level)),
                Say(s => Sample(Normal(s.Unit * Sin(s.Level / s.Unit), s.Unit * (0.5 + s.Share)), out s.Level)),
                Say(s => Sample(StudentT(4, 0.5 * s.Level, s.Unit), out s.Level)),
                Say(s => Sample(Laplace(s.Level, s.Unit).Truncated(-2 * s.Unit, 2 * s.Unit), out s.Level)),
                Say(s => Sample(Uniform(s.Level - s.Unit, s.Level + s.Unit), out s.Level)),
                Say(s =>
                    s.Level > 0
                        ? Sample(Normal(0, s.Unit), out s.Level)
                        : Sample(Normal(s.Level, 0.5 * s.Unit), out s.Level)
                ),
            ],
            LevelSensors()
        ),
        new(
            [
                Say(s => Sample(Dsl.Mixture((0.7, Normal(s.Level, 0)), (0.3, Normal(s.Level, s.Unit))), out s.Level)),
                Say(s => Sample(Dsl.Mixture((0.5, Normal(s.Level, 0)), (0.5, Laplace(0, s.Unit))), out s.Level)),
                Say(s => Sample(Normal(s.Level, s.Unit).Censored(min: s.Level), out s.Level)),
                Say(s => Sample(Normal(s.Level, s.Unit).Censored(-s.Unit, s.Unit), out s.Level)),
                Say(s => Sample(Normal(s.Level, s.Unit).ZeroInflated(Logistic(s.Level / s.Unit)), out s.Level)),
                Say(s => Sample(Normal(s.Level, s.Unit).Rounded(s.Unit), out s.Level)),
            ],
            LevelSensors()
        ),
        new(
            [
                Say(s => Sample(Beta(2, 3), out s.Share)),
                Say(s => Sample(Beta(1 + s.Count, 2), out s.Share)),
                Say(s => Sample(Beta(2, 2).Truncated(max: 0.6), out s.Share)),
                Say(s => Sample(Dsl.Mixture((1, Beta(1, 4)), (1, Beta(5, 2))), out s.Share)),
            ],
            [
                Hear(s => Binomial(4, s.Share)),
                Hear(s => Binomial(4, 0.5 * s.Share)),
                Hear(s => Bernoulli(1 - s.Share)),
                Hear(s => Binomial(4, s.Share).Censored(max: 2)),
                Hear(s => BetaBinomialByMean(4, s.Share, 3)),
            ]
        ),
        new(
            [
                Say(s => Sample(Dirichlet(3, 1, 2), out s.Shares)),
                Say(s => Sample(Dirichlet(1, 2, 1 + s.Rate), out s.Shares)),
            ],
            [
                Hear(s => Binomial(4, s.Shares[0])),
                Hear(s => Binomial(4, s.Shares[1])),
                Hear(s => Bernoulli(s.Shares[1] * s.Share)),
                Hear(s => Binomial(4, s.Shares[2])),
                Hear(s => Categorical(s.Shares)),
            ]
        ),
        new(
            [
                Say(s => Sample(Gamma(3, 0.5), out s.Rate)),
                Say(s => Sample(Gamma(2 + s.Count, 0.4), out s.Rate)),
                Say(s => Sample(Gamma(2, 1).Truncated(max: 2), out s.Rate)),
                Say(s => Sample(Exponential(1 + s.Share), out s.Rate)),
                Say(s => Sample(LogNormal(0.5 * Log(s.Rate), 0.5), out s.Rate)),
                Say(s => Sample(InverseGamma(5, 4), out s.Rate)),
                Say(s => Sample(WeibullByScale(2, Sqrt(s.Rate)), out s.Rate)),
                Say(s => Sample(HalfNormal(1.5), out s.Rate)),
                Say(s => Sample(Adapt(new MathNet.Numerics.Distributions.Rayleigh(1)), out s.Rate)),
            ],
            [
                Hear(s => Poisson(1.5 * s.Rate)),
                Hear(s => Poisson(s.Rate * s.Share)),
                Hear(s => Poisson(s.Rate + 0.5)),
                Hear(s => Poisson(s.Rate).ZeroInflated(0.3)),
                Hear(s => NegativeBinomialByMean(s.Rate, 2)),
                Hear(s => Gamma(2, 0.5 + s.Rate)),
            ]
        ),
        new(
            [
                Say(s => Sample(Poisson(2 * s.Rate), out s.Count)),
                Say(s => Sample(Poisson(2).Truncated(min: 1), out s.Count)),
                Say(s => Sample(Binomial(5, s.Share), out s.Count)),
                Say(s => Sample(Binomial(s.Count + 2, 0.6), out s.Count)),
                Say(s => Sample(Binomial(5, 0.6).ZeroInflated(0.2), out s.Count)),
                Say(s => Sample(NegativeBinomial(3, 0.6), out s.Count)),
                Say(s => Sample(DiscreteUniform(0, 4), out s.Count)),
                Say(s => Sample(Multinomial(5, s.Shares), out s.Counts)),
            ],
            [
                Hear(s => Binomial(s.Count, 0.4)),
                Hear(s => Binomial(s.Counts[1], s.Share)),
                Hear(s => Binomial(s.Count, 0.5).Censored(max: 1)),
                Hear(s => Poisson(0.5 + s.Count)),
                Hear(s => Normal(s.Count + s.Counts[2], 2)),
            ]
        ),
        new(
            [
                Say(s => Sample(Bernoulli(If(s.Regime == 1, 0.7, 0.3)), out s.Regime)),
                Say(s => Sample(Bernoulli(s.Share), out s.Regime)),
                Say(s => Sample(Categorical(1, 1 + s.Regime, 0.5), out s.Regime)),
            ],
            [Hear(s => Normal(s.Level + s.Unit * s.Regime, s.Unit)), Hear(s => Poisson(s.Rate * (1 + s.Regime)))]
        ),
        new(
            [
                Say(s => Sample(MultivariateNormal(s.Pair, Linked(s.Share)), out s.Pair)),
                Say(s => Sample(MultivariateNormal(Turn * s.Pair, Linked(1)), out s.Pair)),
                Say(s => Sample(new LinearSde(-Turn, RealMatrix.Diagonal(0, 1)).After(s.Pair, 1), out s.Pair)),
            ],
            [Hear(s => Normal(s.Pair[0] + s.Pair[1], 2)), Hear(s => StudentT(3, s.Pair[0], 1.5))]
        ),
        new(
            [
                Say(s => Sample(WrappedNormal(s.Angle + 1, 1), out s.Angle)),
                Say(s => Sample(VonMises(s.Angle, 2), out s.Angle)),
                Say(s => Sample(Normal(s.Angle, 1), out s.Angle)),
            ],
            [Hear(s => WrappedNormal(s.Angle, 1)), Hear(s => VonMises(s.Angle + s.Level / s.Unit, 1))]
        ),
    ];

    private readonly Phrase<Checkpoint>[] draws;
    private readonly Phrase<Distribution>[] sensors;
    private readonly double[] readings;
    private readonly double unit;

    private MixedProgram(int seed)
    {
        var random = new Random(Seed = seed);
        Topic[] topics = [Topics[seed % Topics.Length], .. random.GetItems(Topics, random.Next(2))];
        random.Shuffle(topics);
        draws = [.. topics.Select(topic => random.Pick(topic.Draws))];
        sensors = [.. topics.SelectMany(topic => random.GetItems(topic.Sensors, 3 - topics.Length))];
        unit = random.Pick(1, 1e-3, 1e3);
        readings = [.. Run(Missing(Rounds * sensors.Length)).Simulate(seed)["y"]];
    }

    /// <summary>Bounded figures of the whole path. The model tracks them at its end, after all readings.</summary>
    public static string[] Figures { get; } = ["first", "total", "stays"];

    public int Seed { get; }

    public IEnumerable<Checkpoint> Model => Run(readings);

    public static MixedProgram FromSeed(int seed) => new(seed);

    public override string ToString() =>
        $"unit {unit}, {Rounds} rounds, readings {string.Join(", ", readings)}\n"
        + string.Join(
            '\n',
            draws.Select(draw => draw.Text).Concat(sensors.Select(sensor => $"Observe({sensor.Text})"))
        );

    private static Real[,] Linked(Real correlation) => RealMatrix.OfRows([1, correlation], [correlation, 1]);

    private static Phrase<Distribution>[] LevelSensors() =>
        [
            Hear(s => Normal(s.Level, 1.5 * s.Unit)),
            Hear(s => Normal(s.Unit * Tanh(s.Level / s.Unit), s.Unit)),
            Hear(s => Cauchy(s.Level, s.Unit)),
            Hear(s => Normal(s.Level, 1.5 * s.Unit).Rounded(s.Unit).Censored(min: 0)),
            Hear(s => Dsl.Mixture((0.8, Normal(s.Level, s.Unit)), (0.2, Laplace(0, 3 * s.Unit)))),
            Hear(s => Bernoulli(Logistic(s.Level / s.Unit))),
        ];

    private static Phrase<Checkpoint> Say(
        Func<State, Checkpoint> draw,
        [CallerArgumentExpression(nameof(draw))] string text = ""
    ) => new(draw, text["s => ".Length..]);

    private static Phrase<Distribution> Hear(
        Func<State, Distribution> sensor,
        [CallerArgumentExpression(nameof(sensor))] string text = ""
    ) => new(sensor, text["s => ".Length..]);

    private IEnumerable<Checkpoint> Run(double[] values)
    {
        var state = new State(unit);
        Real first = 0,
            total = 0,
            stays = 0;
        yield return Sample(Normal(0, unit), out state.Level, name: "start");
        for (var round = 0; round < Rounds; round++)
        {
            var before = state.Level;
            foreach (var draw in draws)
                yield return draw.Of(state);
            for (var sensor = 0; sensor < sensors.Length; sensor++)
                yield return Observe(sensors[sensor].Of(state), values[round * sensors.Length + sensor], name: "y");
            first = round == 0 ? state.Summary : first;
            total += state.Summary;
            stays += If(state.Level == before, 1, 0);
        }

        yield return Track(first);
        yield return Track(total);
        yield return Track(stays);
    }

    private sealed record Phrase<T>(Func<State, T> Of, string Text);

    private sealed record Topic(Phrase<Checkpoint>[] Draws, Phrase<Distribution>[] Sensors);

    private sealed class State(double unit)
    {
        internal Real Level;
        internal Real Share = 0.5;
        internal Real[] Shares = [0.3, 0.3, 0.4];
        internal Real Rate = 1;
        internal Real Count = 2;
        internal Real[] Counts = [1, 2, 2];
        internal Real Regime = 1;
        internal Real[] Pair = [0, 0];
        internal Real Angle;

        public double Unit => unit;

        public Real Summary =>
            Tanh(Level / unit + Pair[0])
            + Share
            + Shares[1]
            + Tanh(Rate)
            + Tanh((Count + Counts[1]) / 4)
            + Regime
            + Sin(Angle);
    }
}
