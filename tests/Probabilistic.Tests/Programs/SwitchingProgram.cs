using Gaussian = MathNet.Numerics.Distributions.Normal;

namespace Probabilistic.Tests.Programs;

/// <summary>How a coin is drawn. As the sign of a normal draw, it admits the twisted proposals.</summary>
public enum Coin
{
    Bernoulli,
    SignOfNormal,
    UniformBelow,
}

/// <summary>How a program runs its records. Under plain calls they share the names of their draws.</summary>
public enum Joining
{
    PlainCalls,
    NamedCalls,
    Independent,
}

/// <summary>The lines of one record, and those that follow them with every reading missing.</summary>
public sealed record Series(Line[] Past, Line[] Tail)
{
    public IEnumerable<Line> Lines => Past.Concat(Tail);
}

/// <summary>
/// A program that is linear-Gaussian once its coins and its parameter are given, so that <see cref="Mixture"/> can
/// solve it. The parameter, theta, is uniform from −1 to 1.
/// </summary>
public sealed record SwitchingProgram(int Seed, Series[] Records, Joining Joining, Coin Coin, bool Proposes)
{
    public const string CoinName = "coin";

    /// <summary>The value at which filters and sweeps hold the parameter.</summary>
    public double Theta => Seed % 2 == 0 ? 0.5 : -0.5;

    public IEnumerable<Checkpoint> Model =>
        Proposes ? Run().Propose(Prefix(0) + "x", (draw, _) => Normal(draw.Distribution.Center + 0.4, 1.6)) : Run();

    public IEnumerable<Checkpoint> Fixed => Model.Fix(("theta", Theta));

    public SwitchingProgram WithoutTails => this with { Records = [.. Records.Select(one => one with { Tail = [] })] };

    /// <summary>With wider draws and more precise sensors, so that a guide moves its draws far.</summary>
    public SwitchingProgram Sharpened => Scaled(draws: 3, sensors: 0.3);

    public SwitchingProgram WithExactReadings => Scaled(draws: 1, sensors: 0);

    public IEnumerable<Line> Lines => Records.SelectMany(record => record.Lines);

    public bool BranchesOnDraws => Lines.Any(line => line is Line.Branch { When: When.Heads });

    public Execution[] Executors =>
        BranchesOnDraws ? [Execution.Coroutines] : [Execution.Columns, Execution.Coroutines];

    public static double ChanceOfHeads(double tilt) => Gaussian.CDF(0, 1, tilt);

    public string Prefix(int record) => Joining == Joining.PlainCalls ? "" : $"record[{record}].";

    public override string ToString() =>
        $"Program {Seed}: {Joining}, {Coin}, proposes {Proposes}, theta {Theta}\n"
        + string.Join("\nnext record\n", Records.Select(record => string.Join("\n", record.Lines)));

    private SwitchingProgram Scaled(double draws, double sensors)
    {
        Line[] ScaleAll(Line[] lines) => [.. lines.Select(Scale)];
        Line Scale(Line line) =>
            line switch
            {
                Line.Draw draw => draw with { Sd = draw.Sd.Times(draws) },
                Line.Reading reading => reading with { Sd = reading.Sd.Times(sensors) },
                Line.Branch branch => branch with { Then = ScaleAll(branch.Then), Else = ScaleAll(branch.Else) },
                _ => line,
            };
        return this with { Records = [.. Records.Select(one => new Series(ScaleAll(one.Past), ScaleAll(one.Tail)))] };
    }

    private IEnumerable<Checkpoint> Run()
    {
        yield return Parameter(Uniform(-1, 1), out var theta);
        if (Joining == Joining.Independent)
        {
            yield return Independent(Records, record => Run([.. record.Lines], new State(theta)));
            yield break;
        }

        for (var index = 0; index < Records.Length; index++)
        {
            var record = Run([.. Records[index].Lines], new State(theta));
            yield return Joining == Joining.NamedCalls ? Call(record, name: $"record[{index}]") : Call(record);
        }
    }

    private IEnumerable<Checkpoint> Run(Line[] lines, State state)
    {
        foreach (var line in lines)
            switch (line)
            {
                case Line.Toss toss:
                    yield return Call(Toss(toss.Tilt, state));
                    break;
                case Line.Draw draw:
                    yield return Sample(Normal(state.Of(draw.Mean), state.Of(draw.Sd)), out var drawn, draw.Name);
                    state.Variables[draw.Variable] = drawn;
                    break;
                case Line.Reading reading:
                    var sensor = Normal(state.Of(reading.Mean), state.Of(reading.Sd));
                    yield return Observe(sensor, reading.Value, name: reading.Name);
                    break;
                case Line.Tracked tracked:
                    yield return Track(state.Of(tracked.Value), name: tracked.Name);
                    break;
                case Line.Branch branch:
                    yield return Call(Run(state.Holds(branch.When) ? branch.Then : branch.Else, state));
                    break;
            }
    }

    private IEnumerable<Checkpoint> Toss(Choice tilt, State state)
    {
        var chance = state.Of(tilt with { Then = ChanceOfHeads(tilt.Then), Else = ChanceOfHeads(tilt.Else) });
        var distribution = Coin switch
        {
            Coin.Bernoulli => Bernoulli(chance),
            Coin.SignOfNormal => Normal(state.Of(tilt), 1),
            _ => Uniform(0, 1),
        };
        yield return Sample(distribution, out var coin, CoinName);
        state.Heads = Coin == Coin.UniformBelow ? coin < chance : coin > 0;
    }

    private sealed class State(Real theta)
    {
        public Real[] Variables { get; } = [0, 0];

        public Truth Heads { get; set; } = true;

        public Truth Holds(When when) => when == When.Heads ? Heads : theta > 0;

        public Real Of(Choice choice) =>
            choice.When == When.Always ? choice.Then : If(Holds(choice.When), choice.Then, choice.Else);

        public Real Of(Affine mean)
        {
            var shift = mean.Slope == 0 ? Of(mean.Shift) : Of(mean.Shift) + mean.Slope * theta;
            return mean.First * Variables[0] + mean.Second * Variables[1] + shift;
        }
    }
}
