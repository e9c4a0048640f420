namespace Probabilistic.Tests.Programs;

/// <summary>
/// Writes a random <see cref="SwitchingProgram"/>. A short body is repeated with other readings, so that steps share
/// their shape. Each program has only some of the features, or few would admit columns and the proposals.
/// </summary>
public sealed class ProgramWriter
{
    private readonly Random random;
    private readonly When[] conditions;
    private readonly bool hasZeroSds;
    private readonly string[] names;

    private ProgramWriter(int seed)
    {
        random = new Random(seed);
        conditions = random.Pick<When[]>(
            [When.Positive],
            [When.Heads],
            [When.Heads, When.Positive],
            [When.Heads, When.Positive]
        );
        hasZeroSds = !random.OneIn(3);
        names = random.OneIn(3) ? ["x", "x"] : ["x", "w"];
    }

    public static SwitchingProgram FromSeed(int seed) => new ProgramWriter(seed).Program(seed);

    private SwitchingProgram Program(int seed)
    {
        var body = Body();
        var count = random.Pick(1, 1, 2);
        var joining = count == 1 ? Joining.PlainCalls : random.Pick(Enum.GetValues<Joining>());
        var sharesSensors = joining != Joining.PlainCalls || random.OneIn(3);
        var rounds = count == 1 ? random.Pick(2, 3) : random.Pick(1, 2);
        Series[] records =
        [
            .. Enumerable.Range(0, count).Select(index => Record(body, rounds, sharesSensors ? "" : $"{index}")),
        ];
        var coin = random.Pick(Coin.Bernoulli, Coin.SignOfNormal, Coin.SignOfNormal, Coin.UniformBelow);
        return new SwitchingProgram(seed, records, joining, coin, Proposes: random.OneIn(4));
    }

    private Line[] Body()
    {
        List<Line> lines = [Draw(0), Reading("y")];
        if (conditions.Contains(When.Heads))
            lines.Insert(
                random.Pick(0, 0, 1, 2),
                new Line.Toss(new Choice(When.Heads, random.Between(-0.6, 0.6), random.Between(-0.6, 0.6)))
            );
        for (var extra = random.Next(1, 4); extra > 0; extra--)
        {
            Line line = random.Next(6) switch
            {
                0 or 1 => Draw(random.Next(2)),
                2 => Reading(random.Pick("y", "z")),
                3 => new Line.Tracked("sum", Mean()),
                _ => Branch(),
            };
            lines.Insert(random.Next(lines.Count + 1), line);
        }

        return [.. lines];
    }

    private Line.Branch Branch()
    {
        var variable = random.Next(2);
        var tracked = new Line.Tracked("inside", Mean());
        var (then, otherwise) = random.Next(5) switch
        {
            0 or 1 => Arms([tracked], []),
            2 => Arms([Draw(variable), tracked], [Draw(variable)]),
            3 => Arms([Draw(variable)], []),
            _ => Arms([Reading("y"), Draw(variable)], [Draw(1 - variable), Reading("y")]),
        };
        return new Line.Branch(random.Pick(conditions), then, otherwise);
    }

    private (Line[], Line[]) Arms(Line[] first, Line[] second) => random.OneIn(2) ? (first, second) : (second, first);

    private Series Record(Line[] body, int rounds, string suffix)
    {
        Line[] Round(int round) => [.. body.Select(line => Filled(line, round, suffix, Value(round)))];
        double Value(int round) =>
            round >= rounds || (round > 0 && random.OneIn(4)) ? double.NaN : random.Between(-1.2, 1.2);
        var first = new Line.Draw("x", 0, new Affine(0, 0, 0, Choice.Of(0)), Choice.Of(random.Pick(1, 1.5)));
        return new Series(
            [first, .. Enumerable.Range(0, rounds).SelectMany(Round)],
            [.. Enumerable.Range(rounds, random.Pick(0, 1, 1)).SelectMany(Round)]
        );
    }

    /// <summary>A value tracked in a branch has a name for each round, so that its index means one place.</summary>
    private static Line Filled(Line line, int round, string suffix, double value) =>
        line switch
        {
            Line.Reading reading => reading with { Name = reading.Name + suffix, Value = value },
            Line.Tracked { Name: "inside" } tracked => tracked with { Name = $"inside{round}" },
            Line.Branch branch => branch with
            {
                Then = [.. branch.Then.Select(inner => Filled(inner, round, suffix, value))],
                Else = [.. branch.Else.Select(inner => Filled(inner, round, suffix, value))],
            },
            _ => line,
        };

    private Line.Draw Draw(int variable)
    {
        var sd = random.Between(0.5, 1.2);
        var spread = (hasZeroSds ? random.Next(6) : 4 + random.Next(2)) switch
        {
            0 => Choice.Of(0),
            1 or 2 => new Choice(random.Pick(conditions), sd, 0),
            3 => new Choice(random.Pick(conditions), 0, sd),
            4 => new Choice(random.Pick(conditions), sd, random.Between(0.5, 1.2)),
            _ => Choice.Of(sd),
        };
        return new Line.Draw(names[variable], variable, Mean(), spread);
    }

    private Line.Reading Reading(string name)
    {
        var sd = random.OneIn(4) ? new Choice(random.Pick(conditions), 0.7, 1.4) : Choice.Of(random.Pick(0.6, 1));
        return new Line.Reading(name, Mean(), sd, double.NaN);
    }

    /// <summary>Gains are powers of two, so that a draw of sd 0 has the same bits here as in the library.</summary>
    private Affine Mean()
    {
        var shift = random.OneIn(2)
            ? new Choice(random.Pick(conditions), random.Between(0, 0.6), random.Between(-0.6, 0))
            : Choice.Of(0);
        return new Affine(random.Pick(1, 1, 0.5, -0.5), random.Pick(0, 0.5, -0.5), random.Pick(0, 0, 0.5), shift);
    }
}
