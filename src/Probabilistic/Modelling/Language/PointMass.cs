namespace Probabilistic.Modelling;

/// <summary>
/// A value that is certain: an assignment, a fixed parameter, or a vector's entry that the others settle.
/// </summary>
internal sealed class PointMass(Real point, bool isDerived = false) : Distribution, IImmutable
{
    private static readonly Signature Form = new("Constant", ["value"], "the value must be finite");
    public static readonly Signature AngleForm = Form with { Name = "Angle", IsAngle = true };

    public override Real Minimum => Center;

    public override Real Maximum => Center;

    public override Real Center { get; } = point.Resolved;

    /// <summary>Whether it follows from other entries of its vector, and so belongs in a table of parameters.</summary>
    public bool IsDerived { get; } = isDerived;

    /// <summary>Whether it stands in for a draw of an angle.</summary>
    public bool IsOnCircle { get; init; }

    internal override bool IsAngle => IsOnCircle;

    internal override bool IsAssignment => true;

    internal override Signature Signature => IsOnCircle ? AngleForm : Form;

    internal override Real[] Arguments => [Center];

    public override Real LogDensity(Real value) => If(Abs(value - Center) <= 1e-9, 0, double.NegativeInfinity);

    public override Real Draw(Noise noise) => Center;
}
