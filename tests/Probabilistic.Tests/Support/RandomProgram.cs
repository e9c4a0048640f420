namespace Probabilistic.Tests;

/// <summary>Random programs that both executors run, with every kind of checkpoint in any order.</summary>
public static class RandomProgram
{
    private const int Kinds = 14;
    private static readonly string[] Names = ["a", "b", "c"];

    /// <summary>A random body, repeated a few times with other constants, so that steps share their shape.</summary>
    public static IEnumerable<Checkpoint> FromSeed(int seed)
    {
        var random = new Random(seed);
        Line[] body =
        [
            .. Enumerable
                .Range(0, random.Next(4, 14))
                .Select(_ => new Line(random.Next(Kinds), random.Next(3), random.Next(3), random.Next(3), 0)),
        ];
        Line[][] rounds =
        [
            .. Enumerable
                .Range(0, random.Next(1, 5))
                .Select(_ => body.Select(line => line with { Constant = 2 * random.NextDouble() - 1 }).ToArray()),
        ];
        return Run(rounds, [.. rounds.Select(_ => random.Next(4) == 0)]);
    }

    private static IEnumerable<Checkpoint> Run(Line[][] rounds, bool[] held)
    {
        var values = new Real[3];
        yield return Sample(Normal(0, 1), out values[0], name: Names[0]);
        for (var round = 0; round < rounds.Length; round++)
            yield return Call(
                held[round] ? Round(rounds[round], values).HoldResampling() : Round(rounds[round], values)
            );
    }

    private static IEnumerable<Checkpoint> Round(Line[] lines, Real[] values)
    {
        foreach (var (kind, target, first, second, constant) in lines)
        {
            Real left = values[first],
                right = values[second];
            var name = Names[target];
            if (kind == 0)
                values[target] = If(left > constant, Sin(right), 0.5 * (left + right));
            else
                yield return kind switch
                {
                    1 or 2 => Sample(Normal(0.7 * left + constant, 0.5 + Logistic(right)), out values[target], name),
                    3 => Sample(Gamma(1 + Abs(left), 0.5), out values[target], name),
                    4 => Sample(Poisson(2 * Logistic(left)), out values[target], name),
                    5 => Sample(Binomial(3, Logistic(left + constant)), out values[target], name),
                    6 => Sample(Normal(Tanh(left) - 0.5 * right, 0), out values[target], name),
                    7 => Track(left * right, name: $"product {name}"),
                    8 or 9 => Observe(Normal(left, 1.5), constant > 0.7 ? double.NaN : constant, name: "y"),
                    10 => Observe(StudentT(4, left - right, 1), constant, name: "y"),
                    11 => Factor(-0.2 * Abs(left - constant)),
                    12 => Factor(If(left < -1, double.NegativeInfinity, 0)),
                    _ => Observe(Bernoulli(Logistic(Clamp(left, -3, 3))), constant > 0 ? 1 : 0, name: "y"),
                };
        }
    }

    private readonly record struct Line(int Kind, int Target, int First, int Second, double Constant);
}
