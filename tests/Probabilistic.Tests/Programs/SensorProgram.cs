namespace Probabilistic.Tests.Programs;

/// <summary>
/// A random distribution under random forms, in random units and with an offset. Its arguments depend on a hidden
/// regime, and its shapes and spreads reach their limiting cases.
/// </summary>
internal sealed class SensorProgram
{
    public const double ChanceOfSecond = 0.3;

    private readonly Random random;
    private readonly Support support;
    private readonly bool hasMovingLimits;

    private SensorProgram(int seed)
    {
        random = new Random(seed);
        support = random.Pick(Support.Line, Support.Line, Support.Positive, Support.Counts);
        hasMovingLimits = random.OneIn(4);
        Unit = support == Support.Counts ? 1 : random.Pick(1, 0.01, 0.01, 1e-9, 3e6);
        Offset = support == Support.Line ? Unit * random.Pick(0, 1e4, 1e9, -1.7e11) : 0;
        do Law = Write(random.Next(1, 4));
        while (!HasMass(Law));
    }

    private enum Support
    {
        Line,
        Positive,
        Counts,
    }

    public Law Law { get; }

    public double Unit { get; }

    public double Offset { get; }

    /// <summary>A censoring limit that moves is refused unless the readings are counts or rounded.</summary>
    public bool MayBeRefused => hasMovingLimits && support != Support.Counts;

    public static SensorProgram FromSeed(int seed) => new(seed);

    public double Reading(double value) => Offset + Unit * value;

    public Distribution In(Truth isSecond) => Law.In(new Frame(Unit, Offset, isSecond));

    /// <summary>Each reading has a regime of its own.</summary>
    public IEnumerable<Checkpoint> Read(double[] values)
    {
        foreach (var value in values)
        {
            yield return Sample(Bernoulli(ChanceOfSecond), out var regime);
            yield return Observe(In(regime == 1), Reading(value));
        }
    }

    /// <summary>Tracks whether a draw lies below each of some values.</summary>
    public IEnumerable<Checkpoint> Draw(double[] values)
    {
        yield return Sample(Bernoulli(ChanceOfSecond), out var regime);
        yield return Sample(In(regime == 1), out var drawn);
        foreach (var value in values)
            yield return Track(If(drawn < Reading(value), 1, 0), name: "below");
    }

    public override string ToString() => $"{Law}, in units of {Unit} from {Offset}";

    /// <summary>A window with no chance in it is an error, and one with hardly any underflows here.</summary>
    private static bool HasMass(Law law) =>
        law switch
        {
            Law.Truncated(var inner, var min, var max) => HasMass(inner)
                && Enumerable.Range(0, 2).All(regime => inner.Within(regime, min[regime], max[regime]) > 1e-100),
            Law.Censored censored => HasMass(censored.Inner),
            Law.Rounded rounded => HasMass(rounded.Inner),
            Law.Mixed mixed => HasMass(mixed.Inner) && (mixed.Other is null || HasMass(mixed.Other)),
            _ => true,
        };

    private Law Write(int forms)
    {
        if (forms == 0)
            return Family();
        var inner = Write(forms - 1);
        var (low, high) = (Limit(support == Support.Line ? -4 : 0), Limit(4));
        var (min, max) = random.Pick(
            (low, high),
            (low, high),
            (low, double.PositiveInfinity),
            (double.NegativeInfinity, high)
        );
        var weight = Varied(0.05, 0.6);
        switch (random.Next(8))
        {
            case 0 or 1:
                return new Law.Truncated(inner, min, max);
            case 2 or 3:
                return new Law.Censored(inner, min, max);
            case 4 or 5:
                return new Law.Rounded(inner);
            case 6 when Offset == 0:
                return new Law.Mixed(inner, weight, null);
            default:
                // Whole numbers and continuous values may not be mixed.
                var other = Write(random.Next(2));
                var frame = new Frame(Unit, Offset, false);
                var (first, second) = (inner.In(frame).IsDiscrete, other.In(frame).IsDiscrete);
                return first == second
                    ? new Law.Mixed(inner, weight, other)
                    : new Law.Mixed(
                        first ? inner : new Law.Rounded(inner),
                        weight,
                        second ? other : new Law.Rounded(other)
                    );
        }
    }

    private Regimes Limit(int least)
    {
        var limit = least + random.Next(3);
        return new Regimes(limit, limit + (hasMovingLimits ? 1 : 0));
    }

    private Regimes Varied(double min, double max) => new(random.Between(min, max), random.Between(min, max));

    private Law.Family Family()
    {
        var (place, chance, shape) = (Varied(0.5, 4), Varied(0.2, 0.8), Varied(1, 3));
        var (narrow, isExtreme) = (Varied(0.5, 3), random.OneIn(3));
        var huge = random.Pick(1e6, 1e11, 1e17);
        var (spread, size) = isExtreme ? (huge, huge) : (narrow, shape);
        Law.Family Of(FormattableString text, Func<Frame, Distribution> make) => new($"{text}", make);
        return support switch
        {
            Support.Line => random.Pick(
                Of($"Normal({place}, {spread})", f => Normal(f.Place(place), f.Length(spread))),
                Of($"Normal({place}, {spread})", f => Normal(f.Place(place), f.Length(spread))),
                Of($"StudentT({size}, {place}, {narrow})", f =>
                    StudentT(f.Plain(size), f.Place(place), f.Length(narrow))
                ),
                Of($"StudentT({shape}, {place}, {spread})", f =>
                    StudentT(f.Plain(shape), f.Place(place), f.Length(spread))
                ),
                Of($"Cauchy({place}, {spread})", f => Cauchy(f.Place(place), f.Length(spread))),
                Of($"Laplace({place}, {spread})", f => Laplace(f.Place(place), f.Length(spread))),
                Of($"Uniform(-3.2, 4.125 + {spread})", f => Uniform(f.Place(-3.2), f.Place(4.125) + f.Length(spread)))
            ),
            Support.Positive => random.Pick(
                Of($"LogNormal(Log({spread}), {shape})", f => LogNormal(Log(f.Length(spread)), f.Plain(shape))),
                Of($"HalfNormal({spread})", f => HalfNormal(f.Length(spread))),
                Of($"Gamma({shape}, {spread})", f => Gamma(f.Plain(shape), f.Length(spread))),
                Of($"InverseGamma(1 + {shape}, {place})", f => InverseGamma(1 + f.Plain(shape), f.Length(place))),
                Of($"WeibullByScale({shape}, {spread})", f => WeibullByScale(f.Plain(shape), f.Length(spread))),
                Of($"Exponential(1 / {spread})", f => Exponential(1 / f.Length(spread)))
            ),
            _ => random.Pick(
                Of($"Poisson({place})", f => Poisson(f.Plain(place))),
                Of($"Binomial(7, {chance})", f => Binomial(7, f.Plain(chance))),
                Of($"Binomial({huge / 100}, {place} / n)", f => Binomial(huge / 100, f.Plain(place) / (huge / 100))),
                Of($"NegativeBinomial({shape}, {chance})", f => NegativeBinomial(f.Plain(shape), f.Plain(chance))),
                Of($"NegativeBinomialByMean({place}, {size})", f =>
                    NegativeBinomialByMean(f.Plain(place), f.Plain(size))
                ),
                Of($"BetaBinomialByMean(9, {chance}, {size})", f =>
                    BetaBinomialByMean(9, f.Plain(chance), f.Plain(size))
                ),
                Of($"DiscreteUniform(1, 8)", _ => DiscreteUniform(1, 8)),
                Of($"Bernoulli({chance})", f => Bernoulli(f.Plain(chance))),
                Of($"Categorical(1, {chance}, 0, {shape})", f => Categorical(1, f.Plain(chance), 0, f.Plain(shape)))
            ),
        };
    }
}
