namespace Probabilistic.Examples;

/// <summary>
/// The positioning axis of Janot, Gautier and Brunot (2019): a mass with viscous and Coulomb friction, and a learned
/// term for the friction that those miss.
/// </summary>
/// <param name="Name">What the learned term is.</param>
/// <param name="Term">Null for the physics alone.</param>
/// <param name="UsesPosition">Whether the term has the position for a second input, after the velocity.</param>
public sealed record EmpsModel(string Name, LearnedTerm? Term, bool UsesPosition = false)
{
    // In newtons: a quarter of the Coulomb friction.
    private const double Scale = 5;

    private static readonly (double, double) Velocities = (-0.13, 0.13);
    private static readonly (double, double) Positions = (0, 0.25);

    /// <summary>
    /// With a random disturbance of the force, a fit weighs one-step errors. Without one it weighs those of a free run.
    /// </summary>
    public bool HasDisturbance { get; init; }

    public static IReadOnlyList<EmpsModel> Candidates { get; } =
    [
        .. new EmpsModel[]
        {
            new("physics alone", null),
            new("9 bumps in velocity", LearnedTerm.Basis(count: 9, Scale, Velocities)),
            new("17 bumps in velocity", LearnedTerm.Basis(count: 17, Scale, Velocities)),
            new("4 tanh units in velocity", LearnedTerm.Network(units: 4, Scale, Velocities)),
            new("5 × 5 in velocity and position", LearnedTerm.Basis(count: 5, Scale, Velocities, Positions), true),
        }.SelectMany(model => new[] { model with { HasDisturbance = true }, model }),
    ];

    /// <summary>A record from an axis whose friction has a bump that the physics lacks.</summary>
    public static EmpsRecord Simulated(int seed)
    {
        double Force(double time) => 45 * Math.Sin(2 * time + seed) + 20 * Math.Sin(5.3 * time + 2 * seed) - 3;
        var blank = new EmpsRecord(
            [.. Enumerable.Range(0, 1200).Select(t => Force(t * EmpsRecord.Step))],
            new double[1200]
        );
        (string, double)[] truth =
        [
            ("mass", 95),
            ("viscous", 203),
            ("coulomb", 20),
            ("offset", -3),
            ("width", 0.005),
            ("disturbance", 0.5),
            ("noise", 1e-5),
            .. Enumerable.Range(0, 9).Select(bump => ($"friction[{bump}]", bump == 6 ? 1.0 : 0)),
        ];
        var axis = Candidates.First(model => model.Term is not null && model.HasDisturbance);
        double[] positions = [0, .. axis.Axis(blank).Fix(truth).Simulate(seed)["position"][1..]];
        return blank with { Positions = positions };
    }

    /// <summary>The physical parameters start at their published values.</summary>
    public IEnumerable<Checkpoint> Axis(EmpsRecord record)
    {
        yield return Parameter(Flat(min: 0), out var mass, start: 95);
        yield return Parameter(Flat(min: 0), out var viscous, start: 203);
        yield return Parameter(Flat(min: 0), out var coulomb, start: 20);
        yield return Parameter(Flat(), out var offset, start: -3.16);
        yield return Parameter(Flat(min: 0), out var width, start: 0.005);
        Real disturbance = 0;
        if (HasDisturbance)
            yield return Parameter(Flat(min: 0), out disturbance, start: 1);
        yield return Parameter(Flat(min: 0), out var sensorSd, start: 0.01, name: "noise");
        LearnedFunction? learned = null;
        if (Term is not null)
            yield return Parameter(Term, out learned, name: "friction");

        Real position = record.Positions[0];
        Real velocity = 0;
        foreach (var (force, reading) in record.Forces.Zip(record.Positions))
        {
            yield return Observe(Normal(position, sensorSd), reading, name: "position");
            var friction = viscous * velocity + coulomb * Tanh(velocity / width) + offset;
            if (learned is not null)
                friction += UsesPosition ? learned.At(velocity, position) : learned.At(velocity);
            yield return Sample(Normal(force - friction, disturbance), out var netForce);
            var nextVelocity = velocity + EmpsRecord.Step * netForce / mass;
            position += EmpsRecord.Step * (velocity + nextVelocity) / 2;
            velocity = nextVelocity;
        }
    }
}
